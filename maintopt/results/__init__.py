"""What came out, as plain data: estimates, plans, fronts, and choices among them."""
