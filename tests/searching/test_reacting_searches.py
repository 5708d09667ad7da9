"""Searches of plans that react, against the best of all policies."""

import numpy as np
import pytest

from benchmarks.rivals.pipe import Pipe
from maintopt import examples
from maintopt.support import plugins
from tests.helpers import example

DOING_NOTHING = {1: 222.23, 2: 640.79, 3: 1231.83, 4: 2039.27}
"""Published with the IMPRL library, as SARSOP's 138.59 for k = 2 is."""
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("without_advice")]


def test_the_built_in_keys_end_near_the_best_of_all_policies():
    assert Pipe().by_remaining_life(example("reacting-pipe").run().recommended.policy["pipe"]) < 1.045 * 4_329


def test_partly_seen_has_the_published_costs_and_its_beliefs_are_those_of_drawn_states():
    file = examples.path_of("partly-seen").with_name("partly_seen.py")
    module = plugins.load(f"{file}:simulate").__globals__
    idle = dict.fromkeys(module["Genes"]._fields, [0.0] * 4)
    for k, cost in DOING_NOTHING.items():
        assert module["simulate"](idle, np.random.default_rng(0), 1, k)["cost"] == pytest.approx(cost, abs=0.006)

    policy = dict.fromkeys(idle, [0.3] * 4) | {"own_worth": [1.5] * 4, "trust": [1.5] * 4}
    believed = module["simulate"](policy, np.random.default_rng(1), 20_000, 2)["cost"]
    rng = np.random.default_rng(2)
    genes = module["Genes"](**{name: tuple(values) for name, values in policy.items()})
    drawn = np.array([with_drawn_states(module, genes, rng) for _ in range(4_000)])
    assert believed.mean() == pytest.approx(drawn.mean(), abs=3 * drawn.std() / len(drawn) ** 0.5)


def with_drawn_states(module, genes, rng):
    """One history of the case as it is published, in which the example's rule sees only Bayes's beliefs."""
    states = (rng.random(4) < 0.4).astype(int)
    beliefs = np.tile([0.6, 0.4, 0.0], (4, 1))
    cost = 0.0
    for step in range(20):
        actions = module["rule"](beliefs, 2, genes)
        price = 750 * ((states < 2).sum() < 2) + 4 * actions.any()
        for part, (renewal, inspection, wears, fails, right, if_failed, works) in enumerate(module["PARTS"]):
            price += (0, renewal, inspection)[actions[part]]
            if actions[part] == 1:
                states[part] *= rng.random() > works
                beliefs[part] = (1 - works) * beliefs[part] + [works, 0, 0]
            states[part] += rng.random() < (wears, fails, 0)[states[part]]
            beliefs[part] = beliefs[part] @ [[1 - wears, wears, 0], [0, 1 - fails, fails], [0, 0, 1]]
            if actions[part] == 2:
                wrong = (1 - right) / 2
                reports = np.array([[right, 1 - right, 0], [wrong, right, wrong], [0, 1 - if_failed, if_failed]])
                beliefs[part] *= reports[:, rng.choice(3, p=reports[states[part]])]
                beliefs[part] /= beliefs[part].sum()
        cost += 0.8**step * price
    return cost


def test_a_short_search_of_partly_seen_beats_the_best_periodic_rule():
    result = example("partly-seen", {"search.max_evaluations": 2_000}).run()
    assert 138.59 < result.recommended.metrics["cost"].high < 159.32
