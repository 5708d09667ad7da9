"""What is maintained and what a policy is: validated data, no search."""
