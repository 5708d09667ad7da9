"""The `flow` model, and its network."""
