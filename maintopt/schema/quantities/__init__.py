"""Values with their units: how they are spelled, what kind each key takes, and how they are converted."""
