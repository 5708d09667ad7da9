"""The `inspection` model: its system, its policies and their wording."""
