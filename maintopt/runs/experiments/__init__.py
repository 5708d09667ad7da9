"""Carry out the runs of an experiment, and keep each as it ends."""
