"""Scripts for those who work on maintopt."""
