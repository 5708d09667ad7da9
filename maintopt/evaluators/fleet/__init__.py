"""Closed forms of the `fleet` model, and its exact search."""
