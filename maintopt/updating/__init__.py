"""Carry a run's plan forward: from its records to a study that starts today."""
