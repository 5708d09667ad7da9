"""Checks for authors of plug-ins."""

from pathlib import Path
from typing import Any

import numpy as np

from maintopt.api.study import Study, load_study
from maintopt.errors import PluginError
from maintopt.operators.space import Space
from maintopt.operators.variation import breed
from maintopt.problems.base import Problem
from maintopt.schema.policies import Policy

__all__ = ["check_encoding"]


def check_encoding(encoding: Any, study: Study | Problem | str | Path, *, samples: int = 200, seed: int = 0) -> None:
    """Check that sampled and bred genomes stay in bounds, decode to valid policies, and repeat from a seed.

    Args:
        encoding: A class, an instance, or a reference such as "genomes.py:Tightening".
        study: The study, its file or its problem.
        samples: How many genomes to sample.
        seed: The seed of the sampling.

    Raises:
        PluginError: The encoding fails a check.
    """
    if not isinstance(study, Study):
        study = Study(problem=study) if isinstance(study, Problem) else load_study(study)
    space = Space(study.problem, study.resolved.decisions, encoding)

    def trial() -> list[tuple[np.ndarray, Policy]]:
        rng = np.random.default_rng(seed)
        seen = []
        rows = space.sample(max(samples, 2), rng)
        for _ in range(4):
            seen += [(row, space.decode(row)) for row in rows]
            rows = breed(space, np.stack([rows, rng.permutation(rows)], axis=1), rng)
        return seen

    for (row, policy), (row_again, policy_again) in zip(trial(), trial()):
        if not np.array_equal(row, row_again):
            what = "gave other genomes from the same seed"
            remedy = "Draw only from the `rng` that it is given."
        elif policy != policy_again:
            what = "decoded one genome to two policies"
            remedy = "Let decode use only the genome and the problem."
        else:
            continue
        raise PluginError(f"the encoding does not repeat: it {what}. {remedy}{space.spell(row)}")
