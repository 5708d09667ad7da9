"""The closed forms of the `flow` model."""
