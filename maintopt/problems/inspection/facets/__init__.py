"""The sides of the `inspection` model that results, views and updates need."""
