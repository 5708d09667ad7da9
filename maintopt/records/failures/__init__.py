"""Failure records: their layouts, the spells that they come down to, and the likelihood of those."""
