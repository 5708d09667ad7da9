"""Let a typed life learn from new spells. Its scale moves, and its shape is kept."""

from typing import Any

import numpy as np

from maintopt.problems.ageing.lifetimes import USUAL_EVIDENCE, Exponential, Lifetime, Weibull, read_lifetime
from maintopt.updating.replay import Spell


def learned(life: Lifetime, spells: list[Spell]) -> dict[str, Any] | None:
    """Return the new life as a study spells it, in its author's time unit, or None if its kind can't learn.

    The estimate counts as so many failures, each with a whole scale of running. That is the conjugate gamma prior.
    """
    if not isinstance(life, Weibull | Exponential):
        return None
    shape, evidence = life.parameters.get("shape", 1.0), life.evidence or _evidence_in_its_fit(life)
    since, until, failed = np.array(spells, float).T
    running = float((life.cumulative_hazard(until) - life.cumulative_hazard(since)).sum())
    factor = ((evidence + running) / (evidence + failed.sum())) ** (1 / shape)
    spelled = read_lifetime(life.as_dict()).slowed(float(factor)).as_dict()
    key = "scale" if isinstance(life, Weibull) else "mean"
    return spelled | {key: float(f"{spelled[key]:.10g}"), "evidence": float(f"{evidence + failed.sum():.10g}")}


def _evidence_in_its_fit(life: Lifetime) -> float:
    """A scale from k failures, raised to the shape, has a logarithm whose variance is about 1 / k."""
    if not life.fit or len(life.fit.draws) < 2:
        return USUAL_EVIDENCE
    scales = np.array(life.fit.draws)[:, -1]
    return float(np.clip(round(1 / max(np.var(life.parameters.get("shape", 1.0) * np.log(scales)), 1e-6)), 1, None))
