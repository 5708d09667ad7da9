"""The decision in plain words, for a reader who has never heard of a Pareto front."""
