"""Four parts are each sound, worn or failed, and no one sees which. The system works while k of them have not failed.

The case and its figures are from the IMPRL library of P. Bhustali. A history holds what is believed of each part, and
draws each report from that belief. That gives the same expected cost as drawing the parts' states, with less noise.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numba import njit

PARTS = np.loadtxt(Path(__file__).with_name("partly-seen.csv"), delimiter=",", skiprows=1)
RENEWAL, INSPECTION, WEARS, FAILS, ACCURACY, ACCURACY_IF_FAILED, RENEWAL_WORKS = range(7)
SOUND, WORN, FAILED = range(3)
LEAVE, RENEW, INSPECT = range(3)
RENEWING, INSPECTING = range(2)
OUTAGE = 750
CALL_OUT = 4
STEPS = 20
DISCOUNT = 0.8
AT_THE_START = np.array([0.6, 0.4, 0.0])
compiled = njit(forceinline=True)


class Genes(NamedTuple):
    """The first five have a value for each part. The last two have one for renewing, and one for inspecting."""

    own_worth: tuple  # of renewing it when failed, in its prices, even if the system can do without it
    need_worth: tuple  # the same in outages, if the system can't
    worn_own_share: tuple  # how much of the first is left if it is only worn
    worn_need_share: tuple  # and of the second
    trust: tuple  # what the gain from a report on it is multiplied by
    worn_risk: tuple  # how far another part that is worn counts as failed
    sound_risk: tuple  # and one that is sound


@compiled
def rule(beliefs: np.ndarray, k: int, genes: Genes) -> np.ndarray:
    """Renew the parts that are worth their price, the best first. Then inspect those whose report could pay."""
    actions = np.full(len(PARTS), LEAVE)
    call_out = CALL_OUT
    risks = risks_of(beliefs, actions, genes, RENEWING)
    for _ in range(len(PARTS)):
        best = -1
        best_gain = float(call_out)
        for part in range(len(PARTS)):
            gain = expected(belief_in(beliefs, part), gains_of_renewing(part, risks, k, genes))
            if actions[part] == LEAVE and gain > best_gain:
                best = part
                best_gain = gain
        if best < 0:
            break
        actions[best] = RENEW
        risks[best] = genes.sound_risk[RENEWING]
        call_out = 0
    risks = risks_of(beliefs, actions, genes, INSPECTING)
    for part in range(len(PARTS)):
        gain = genes.trust[part] * gain_of_a_report(
            part, belief_in(beliefs, part), gains_of_renewing(part, risks, k, genes)
        )
        if actions[part] == LEAVE and gain > PARTS[part, INSPECTION] + call_out:
            actions[part] = INSPECT
            call_out = 0
    return actions


@compiled
def risks_of(beliefs: np.ndarray, actions: np.ndarray, genes: Genes, purpose: int) -> np.ndarray:
    """Return for each part about the chance that it is soon failed."""
    risks = np.full(len(PARTS), genes.sound_risk[purpose])
    for part in range(len(PARTS)):
        if actions[part] != RENEW:
            risks[part] = expected(belief_in(beliefs, part), (genes.sound_risk[purpose], genes.worn_risk[purpose], 1.0))
    return risks


@compiled
def gains_of_renewing(part: int, risks: np.ndarray, k: int, genes: Genes) -> tuple:
    """Return what renewing a part gains if it is sound, worn or failed."""
    price = PARTS[part, RENEWAL]
    own = genes.own_worth[part] * price
    need = genes.need_worth[part] * OUTAGE * chance_of_fewer(k, risks, part)
    if_worn = genes.worn_own_share[part] * own + genes.worn_need_share[part] * need
    return -price, if_worn - price, own + need - price


@compiled
def gain_of_a_report(part: int, belief: tuple, gains: tuple) -> float:
    """Return how much better the next step's choice of renewing a part is with a report than without one."""
    ahead = a_step_later(part, belief)
    total = 0.0
    for report in (SOUND, WORN, FAILED):
        total += max(expected(with_the_report(part, ahead, report), gains), 0.0)
    return total - max(expected(ahead, gains), 0.0)


@compiled
def belief_in(beliefs: np.ndarray, part: int) -> tuple:
    return beliefs[part, SOUND], beliefs[part, WORN], beliefs[part, FAILED]


@compiled
def expected(chances: tuple, values: tuple) -> float:
    return chances[SOUND] * values[SOUND] + chances[WORN] * values[WORN] + chances[FAILED] * values[FAILED]


@compiled
def chance_of_fewer(k: int, risks: np.ndarray, left_out: int) -> float:
    """Return the chance that fewer than k parts work, without the one that is `left_out`."""
    none = 1.0  # the chances that so many of those so far work
    one = 0.0
    two = 0.0
    three = 0.0
    for part in range(len(risks)):
        risk = risks[part]
        if part != left_out:
            three = three * risk + two * (1 - risk)
            two = two * risk + one * (1 - risk)
            one = one * risk + none * (1 - risk)
            none *= risk
    return (none, none + one, none + one + two, none + one + two + three)[k - 1]


@compiled
def a_step_later(part: int, belief: tuple) -> tuple:
    wearing = belief[SOUND] * PARTS[part, WEARS]
    failing = belief[WORN] * PARTS[part, FAILS]
    return belief[SOUND] - wearing, belief[WORN] + wearing - failing, belief[FAILED] + failing


@compiled
def with_the_report(part: int, belief: tuple, report: int) -> tuple:
    """Return the chance of each state together with a report."""
    right = PARTS[part, ACCURACY]
    right_if_failed = PARTS[part, ACCURACY_IF_FAILED]
    if report == SOUND:
        return belief[SOUND] * right, belief[WORN] * (1 - right) / 2, 0.0
    if report == WORN:
        return belief[SOUND] * (1 - right), belief[WORN] * right, belief[FAILED] * (1 - right_if_failed)
    return 0.0, belief[WORN] * (1 - right) / 2, belief[FAILED] * right_if_failed


@compiled
def after_a_step(part: int, belief: tuple, action: int, luck: float) -> tuple:
    """Return what is believed of a part once it has had its action, and has perhaps got worse."""
    if action == RENEW:
        in_vain = 1 - PARTS[part, RENEWAL_WORKS]
        belief = 1 - in_vain * (1 - belief[SOUND]), in_vain * belief[WORN], in_vain * belief[FAILED]
    ahead = a_step_later(part, belief)
    if action != INSPECT:
        return ahead
    for report in (SOUND, WORN, FAILED):
        sound, worn, failed = with_the_report(part, ahead, report)
        chance = sound + worn + failed
        luck -= chance
        if luck < 0:
            return sound / chance, worn / chance, failed / chance
    return ahead


@compiled
def histories(k: int, genes: Genes, luck: np.ndarray) -> np.ndarray:
    """Return what each history spends, and what its outages cost."""
    costs = np.zeros((2, len(luck)))
    beliefs = np.empty((len(PARTS), 3))
    for history in range(len(luck)):
        beliefs[:] = AT_THE_START
        for step in range(STEPS):
            weight = DISCOUNT**step
            costs[1, history] += weight * OUTAGE * chance_of_fewer(k, beliefs[:, FAILED], -1)
            actions = rule(beliefs, k, genes)
            price = CALL_OUT if actions.any() else 0.0
            for part, action in enumerate(actions):
                price += (0.0, PARTS[part, RENEWAL], PARTS[part, INSPECTION])[action]
                beliefs[part] = after_a_step(part, belief_in(beliefs, part), action, luck[history, step, part])
            costs[0, history] += weight * price
    return costs


def simulate(policy: dict, rng: np.random.Generator, count: int, k: int) -> dict:
    genes = Genes(*(tuple(map(float, policy[name])) for name in Genes._fields))
    spent, lost = histories(k, genes, rng.random((count, STEPS, len(PARTS))))
    return {"cost": spent + lost, "spending": spent, "outage_cost": lost}
