"""matplotlib figures. Each function draws on `ax`, or on new axes, and returns the axes."""

from maintopt.records.figures import fit
from maintopt.runs.figures import comparison, convergence, front, surface, sweep
from maintopt.runs.timelines import history, schedule

__all__ = ["comparison", "convergence", "fit", "front", "history", "schedule", "surface", "sweep"]
