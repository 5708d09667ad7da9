"""Failure records in, fitted lifetimes out."""
