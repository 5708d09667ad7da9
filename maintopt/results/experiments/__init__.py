"""Repeated runs of several settings, and how they compare."""
