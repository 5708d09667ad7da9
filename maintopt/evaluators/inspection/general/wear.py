"""Paths of wear in the general kernel. A path is drawn only where it is looked at, and is the same whoever looks.

The growth over each long step is a gamma draw. Given that, the share of it that falls in the step's first half
is a symmetric beta draw, and so on down. Each draw is keyed by its place in that tree of halves.
"""

import math

import numpy as np

from maintopt.evaluators.inspection import streams
from maintopt.evaluators.inspection.distributions import age_at
from maintopt.evaluators.inspection.general.draws import next_age, remembered, subkey, uniform
from maintopt.evaluators.inspection.general.layout import ModeRow
from maintopt.evaluators.inspection.general.state import PartState, Work, rule_of
from maintopt.evaluators.inspection.packing import GAMMA, LawRow
from maintopt.jit.subroutines import inlined, outlined

HALVINGS = 21
"""A step is two typical lives, so a crossing age is exact to a millionth of one."""
_ONE_SIDED = 120
_READ_TO = 1e-7
"""A reading is exact to this share of the limit."""
_SHARED_NODES = 256
"""The upper nodes of a tree, which the readings of other policies are likely to pass too."""


@outlined
def _symmetric_beta(key: np.uint64, shape: float) -> float:
    """Draw from Student's t by Bailey's polar method (1994), which needs no rejection at any shape."""
    exponent = -math.log(uniform(key)) / shape
    turn = uniform(subkey(key, 0, 0))
    if exponent > _ONE_SIDED:  # as in most small halves: all the growth is on one side
        return 1.0 if abs(turn - 0.5) > 0.25 else 0.0
    w = math.sqrt(math.expm1(exponent)) * math.cos(2 * math.pi * turn)
    return 0.5 + w / (2 * math.sqrt(1 + w * w))


@inlined
def _bracket(work: Work, mode: ModeRow, law: LawRow, part: PartState, level: float) -> None:
    """Find the step in which the growth passes a level."""
    step = -1
    low = 0.0
    high = 0.0
    while high <= level:
        step = step + 1
        low = high
        high = low + next_age(work, law, subkey(part.failure_key, streams.WEAR_STEP, step), 0.0, 1.0)
    part.wear_level = level
    part.wear_low = low
    part.wear_high = high
    part.wear_node = 1
    part.wear_key = subkey(part.failure_key, streams.WEAR_SPLIT, step)
    part.defect_start = step * mode.wear_step
    part.defect_width = mode.wear_step


@inlined
def _share_of_the_first_half(work: Work, key: np.uint64, node: int, shape: float, remember: bool) -> float:
    name = key + np.uint64(node)  # as good as its key, with no hash, and near its relatives
    draw = remembered(work, name)
    share = draw.value
    if draw.key != name:
        share = _symmetric_beta(subkey(key, 0, node), shape)
        if remember:
            draw.key = name
            draw.value = share
    return share


@inlined
def _halve(work: Work, mode: ModeRow, law: LawRow, part: PartState, remember: bool) -> None:
    part.defect_width /= 2
    shape = law.first * (part.defect_width / mode.wear_step)
    share = _share_of_the_first_half(work, part.wear_key, part.wear_node, shape, remember)
    middle = part.wear_low + (part.wear_high - part.wear_low) * share
    later = middle <= part.wear_level
    part.wear_low = middle if later else part.wear_low
    part.wear_high = part.wear_high if later else middle
    part.defect_start += part.defect_width * later
    part.wear_node = 2 * part.wear_node + later


@inlined
def begin_life(work: Work, mode: ModeRow, law: LawRow, part: PartState) -> None:
    """The age at failure is the same for every policy, and is found in full. The threshold's is only bracketed."""
    worn = 0.0 if part.life else part.initial_wear
    draw = remembered(work, part.failure_key)
    if draw.key != part.failure_key:
        _bracket(work, mode, law, part, mode.wear_limit - worn)
        for _ in range(HALVINGS):
            _halve(work, mode, law, part, False)
        draw.key = part.failure_key
        draw.value = part.defect_start + part.defect_width
    part.failure_age = draw.value
    threshold = rule_of(work, part.mode).wear_threshold
    if worn < threshold < mode.wear_limit:
        _bracket(work, mode, law, part, threshold - worn)
    else:
        part.defect_start = 0.0 if threshold <= worn else math.inf
        part.defect_width = 0.0


@inlined
def shows_a_defect(work: Work, mode: ModeRow, law: LawRow, part: PartState, age: float) -> bool:
    if age < part.defect_start:  # as at most inspections
        return False
    while part.defect_start < age < part.defect_start + part.defect_width and not part.wear_node >> HALVINGS:
        _halve(work, mode, law, part, True)
    return age >= part.defect_start + part.defect_width


@outlined
def growth_by(work: Work, mode: ModeRow, law: LawRow, key: np.uint64, age: float) -> float:
    """Return how far the path of a key has grown at an age."""
    steps = int(age / mode.wear_step)
    low = 0.0
    high = 0.0
    for step in range(steps + 1):
        low = high
        high = low + next_age(work, law, subkey(key, streams.WEAR_STEP, step), 0.0, 1.0)
    tree = subkey(key, streams.WEAR_SPLIT, steps)
    position = age / mode.wear_step - steps
    shape = law.first
    node = 1
    while not node >> HALVINGS and high - low > _READ_TO * mode.wear_limit:
        shape /= 2
        middle = low + (high - low) * _share_of_the_first_half(work, tree, node, shape, node < _SHARED_NODES)
        position *= 2
        node *= 2
        if position >= 1:
            low = middle
            position -= 1
            node += 1
        else:
            high = middle
    return low


def trace_path(key: np.uint64, shape: float, scale: float, steps: np.ndarray, points: int, out: np.ndarray) -> int:
    """Write a life's growth at some ages to `out`. They rise, count in steps, and lie on a grid of `points` a step."""
    step = -1
    start = 0.0
    end = 0.0
    for index in range(len(steps)):
        wanted, point = divmod(int(steps[index] * points + 0.5), points)
        while step < wanted:
            step = step + 1
            start = end
            end += age_at(GAMMA, shape, scale, -math.log(uniform(subkey(key, streams.WEAR_STEP, step))))
        low = start
        high = end
        node = 1
        width = points // 2
        while width:
            share = _symmetric_beta(subkey(subkey(key, streams.WEAR_SPLIT, step), 0, node), shape * width / points)
            middle = low + (high - low) * share
            node = 2 * node
            if point & width:
                low = middle
                node = node + 1
            else:
                high = middle
            width //= 2
        out[index] = low
    return 0
