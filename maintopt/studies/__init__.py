"""What was asked: the study file, its settings and goals, and the registry of models."""
