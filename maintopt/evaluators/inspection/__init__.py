"""The simulator of the `inspection` model."""
