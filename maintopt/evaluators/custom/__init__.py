"""Call the simulator or the formula of a `custom` model."""
