"""matplotlib figures. Each function draws on `ax`, or on new axes, and returns the axes."""

from maintopt.api.plots import (
    attainment,
    comparison,
    convergence,
    decisions,
    diagram,
    front,
    history,
    parallel,
    pfd,
    review,
    spending,
    surface,
    sweep,
    tornado,
)
from maintopt.views.graphics.fits import fit
from maintopt.views.graphics.timelines import schedule

__all__ = [
    "attainment",
    "comparison",
    "convergence",
    "decisions",
    "diagram",
    "fit",
    "front",
    "history",
    "parallel",
    "pfd",
    "review",
    "schedule",
    "spending",
    "surface",
    "sweep",
    "tornado",
]
