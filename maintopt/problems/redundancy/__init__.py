"""The `redundancy` model, and the life of a redundant set."""
