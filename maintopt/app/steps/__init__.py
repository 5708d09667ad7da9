"""The home, and the steps from the equipment to following a plan."""
