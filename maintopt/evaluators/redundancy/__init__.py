"""The closed forms of the `redundancy` model, and its exact method."""
