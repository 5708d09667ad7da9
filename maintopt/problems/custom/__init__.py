"""The `custom` model: a simulator or a formula that the user brings."""
