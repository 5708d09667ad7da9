"""matplotlib figures. Each function draws on `ax`, or on new axes, and returns the axes."""

from maintopt.views.figures import comparison, convergence, front, surface, sweep
from maintopt.views.fits import fit
from maintopt.views.timelines import history, schedule

__all__ = ["comparison", "convergence", "fit", "front", "history", "schedule", "surface", "sweep"]
