"""A model of the plans that were scored, which chooses the children to simulate."""
