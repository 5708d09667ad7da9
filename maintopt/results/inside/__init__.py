"""What lies inside a front: its decisions, its stretches of like plans, and the price of safety along it."""
