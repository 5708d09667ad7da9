"""Paths of wear in the general kernel: `rules/wear_path.py`, compiled."""

import math

import numpy as np

from maintopt.evaluators.inspection import keys
from maintopt.evaluators.inspection.compiling import inlined, outlined
from maintopt.evaluators.inspection.general.layout import GroupRow
from maintopt.evaluators.inspection.general.luck import next_age, remembered, subkey, uniform
from maintopt.evaluators.inspection.general.state import UnitState, Work
from maintopt.evaluators.inspection.packing import LawRow
from maintopt.evaluators.inspection.rules.wear_path import HALVINGS


@outlined
def _symmetric_beta(key: np.uint64, shape: float) -> float:
    exponent, turn = -math.log(uniform(key)) / shape, uniform(subkey(key, 0, 0))
    if exponent > 120:  # as in most small halves: all the growth is on one side
        return 1.0 if abs(turn - 0.5) > 0.25 else 0.0
    w = math.sqrt(math.expm1(exponent)) * math.cos(2 * math.pi * turn)
    return 0.5 + w / (2 * math.sqrt(1 + w * w))


@inlined
def _bracket(work: Work, kind: GroupRow, law: LawRow, unit: UnitState, level: float) -> None:
    """Find the step in which the growth passes a level."""
    step, low, high = -1, 0.0, 0.0
    while high <= level:
        step, low = step + 1, high
        high = low + next_age(work, law, subkey(unit.place, keys.WEAR_STEP, step), 0.0)
    unit.wear_level, unit.wear_low, unit.wear_high, unit.wear_node = level, low, high, 1
    unit.wear_key = subkey(unit.place, keys.WEAR_SPLIT, step)
    unit.defect_start, unit.defect_width = step * kind.wear_step, kind.wear_step


@inlined
def _halve(work: Work, kind: GroupRow, law: LawRow, unit: UnitState, remember: bool) -> None:
    unit.defect_width /= 2
    name = unit.wear_key + np.uint64(unit.wear_node)  # as good as its key, with no hash, and near its relatives
    draw = remembered(work, name)
    share = draw.value
    if draw.key != name:
        shape = law.first * (unit.defect_width / kind.wear_step)
        share = _symmetric_beta(subkey(unit.wear_key, 0, unit.wear_node), shape)
        if remember:
            draw.key, draw.value = name, share
    middle = unit.wear_low + (unit.wear_high - unit.wear_low) * share
    later = middle <= unit.wear_level
    unit.wear_low, unit.wear_high = (middle if later else unit.wear_low), (unit.wear_high if later else middle)
    unit.defect_start += unit.defect_width * later
    unit.wear_node = 2 * unit.wear_node + later


@inlined
def begin_life(work: Work, kind: GroupRow, law: LawRow, unit: UnitState) -> None:
    """The age at failure is the same for every policy, and is found in full. The threshold's is only bracketed."""
    worn, draw = 0.0 if unit.life else kind.initial_wear, remembered(work, unit.place)
    if draw.key != unit.place:
        _bracket(work, kind, law, unit, kind.wear_limit - worn)
        for _ in range(HALVINGS):
            _halve(work, kind, law, unit, False)
        draw.key, draw.value = unit.place, unit.defect_start + unit.defect_width
    unit.failure_age, threshold = draw.value, work.groups[unit.group].wear_threshold
    if worn < threshold < kind.wear_limit:
        _bracket(work, kind, law, unit, threshold - worn)
    else:
        unit.defect_start, unit.defect_width = 0.0 if threshold <= worn else math.inf, 0.0


@inlined
def shows_a_defect(work: Work, kind: GroupRow, law: LawRow, unit: UnitState, age: float) -> bool:
    while unit.defect_start < age < unit.defect_start + unit.defect_width and not unit.wear_node >> HALVINGS:
        _halve(work, kind, law, unit, True)
    return age >= unit.defect_start + unit.defect_width
