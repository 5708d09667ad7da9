"""Checks for authors of plug-ins."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from maintopt.api.study import Study, load_study
from maintopt.errors import PluginError
from maintopt.operators.space import Space
from maintopt.operators.variation import breed
from maintopt.problems.base import Problem
from maintopt.schema.policies import Policy

__all__ = ["check_encoding", "try_rule"]


class RuleAnswer(NamedTuple):
    next_inspection: float
    """The time until it."""
    renew: list[bool]
    """For each unit, whether it is to be renewed."""


def try_rule(
    rule: Any,
    genes: Mapping[str, Any] | None = None,
    *,
    time: float = 0.0,
    last_inspected: float | None = None,
    age: float | Sequence[float] = 0.0,
    wear: float | Sequence[float] = 0.0,
    failed: bool | Sequence[bool] = False,
    defect: bool | Sequence[bool] = False,
    repairs: int | Sequence[int] = 0,
) -> RuleAnswer:
    """Compile a rule as the simulator does, call it on made-up findings, and return `next_inspection` and `renew`.

    Each finding is one value for all units, or a list with one for each.

    Args:
        rule: A function, or a reference such as "rules.py:name".
        genes: Its values, by their names.
        time: The time of the call.
        last_inspected: The time of the latest inspection. By default, the call is made at one.
        age: The time since each unit was installed.
        wear: The wear that was last read.
        failed: Whether a unit is known to have failed.
        defect: Whether a defect has been seen. That unit is being renewed already.
        repairs: How many repairs a unit has had.

    Raises:
        InputError: The genes or the findings can't be read.
        PluginError: The rule can't be compiled, raises, or returns no positive time.
    """
    from maintopt.evaluators.inspection.own_rules import trying

    findings = {"age": age, "wear": wear, "failed": failed, "defect": defect, "repairs": repairs}
    inspected = time if last_inspected is None else last_inspected
    return RuleAnswer(*trying.answer_of(rule, genes or {}, time, inspected, findings))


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
