"""The questions that a planner is asked, composed by hand from the keys' declarations."""
