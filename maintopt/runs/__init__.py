"""Doing a study: the search, validation, checkpoints and the store."""
