"""Condition readings in, a gamma process of wear out."""
