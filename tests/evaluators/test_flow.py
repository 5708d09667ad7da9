import math
from itertools import pairwise, product

import networkx
import numpy as np
import pytest

import maintopt
from maintopt.published.flow import free_problem
from tests.helpers import example

BRIDGE = ["sa", "sb", "ab", "at", "bt"]
FORMS = {"linear": lambda x: x, "logarithmic": math.log1p, "exponential": math.expm1}


def brute_force(problem, policy):
    times, top = [policy[name]["mean_times"] for name in problem.components], len(problem.income) - 1
    chances = np.zeros(top + 1)
    for state in product(range(top + 1), repeat=len(times)):
        graph = networkx.DiGraph()
        for part, capacity in zip(problem.components.values(), state):
            before = graph.get_edge_data(part.start, part.end, {"capacity": 0})["capacity"]
            graph.add_edge(part.start, part.end, capacity=before + capacity)
        flow = networkx.maximum_flow_value(graph, problem.source, problem.sink)
        chances[min(flow, top)] += math.prod(mean[k] / sum(mean) for mean, k in zip(times, state))
    cost = 0
    for part, mean in zip(problem.components.values(), times):
        efforts = np.multiply(part.investment_coefficients, [1 / mean[0], *mean[1:]])
        cost += part.repair_cost * problem.horizon / sum(mean) + sum(map(FORMS[problem.investment], efforts))
    return [cost - problem.horizon * chances @ problem.income, cost, 1 - chances[0], chances @ range(top + 1)]


def network(edges, states, rng, investment="linear"):
    components = {
        f"c{number}": maintopt.Component(
            start=start, end=end, repair_cost=rng.random(), investment_coefficients=rng.random(states)
        )
        for number, (start, end) in enumerate(edges)
    }
    ends = {"source": "s", "sink": "t", "components": components}
    return maintopt.FlowProblem(horizon=10, income=rng.normal(size=states), investment=investment, **ends)


@pytest.mark.parametrize("seed", range(12))
def test_metrics_equal_brute_force(seed):
    rng, states = np.random.default_rng(seed), 2 + seed % 2
    extra = ["".join(rng.choice(list("sabct"), 2, replace=False)) for _ in range(9 - 2 * states)]
    edges = BRIDGE + extra[: seed // 2] if seed < 4 else ["sa", "ab", "bt", *extra]
    problem = network(edges, states, rng, list(FORMS)[seed % 3])
    policy = {name: {"mean_times": rng.uniform(0.3, 3, states).tolist()} for name in problem.components}
    (plan,) = maintopt.Study(problem=problem).evaluate([policy])
    assert [estimate.mean for estimate in plan.metrics.values()] == pytest.approx(brute_force(problem, policy))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("investment", "loss"), [("linear", -502.60), ("logarithmic", -580.87), ("exponential", -197.71)]
)
def test_default_settings_solve_the_nine_variable_problem(investment, loss):
    study = free_problem(investment, {"seed": 2})
    (plan,) = study.run().front
    assert plan.metrics["net_loss"].mean == pytest.approx(loss, rel=1e-3)
    assert plan.metrics["net_loss"].mean == pytest.approx(brute_force(study.problem, plan.policy)[0])


def test_giving_up_a_component_is_only_a_local_optimum_of_the_exponential_form():
    working, given_up = {"mean_times": [0.337, 0.01, 3.611]}, {"mean_times": [300, 0.01, 0.01]}
    (plan,) = example("three-component-flow").evaluate([{"c1": working, "c2": working, "c3": given_up}])
    assert plan.metrics["net_loss"].mean == pytest.approx(-190.362, abs=1e-3)


@pytest.mark.slow
def test_fixed_cycles_hold():
    cycles = {f"policy.c{number}.cycle": {"choices": [4, 6, 8]} for number in (1, 2, 3)}
    (plan,) = example("three-component-flow", cycles | {"search.generations": 10}).run().front
    assert plan.metrics["net_loss"].mean < -190
    for part in plan.policy.values():
        assert sum(part["mean_times"]) == pytest.approx(part["cycle"])
        assert part["cycle"] in (4, 6, 8)


def test_overflow_never_reaches_a_front():
    wide = {f"policy.c{number}.mean_times": {"min": 1e-9, "max": 1e6} for number in (1, 2, 3)}
    front = example("three-component-flow", wide | {"search": {"generations": 20}}).run().front
    assert len(front) > 30
    assert all(math.isfinite(estimate.mean) for plan in front for estimate in plan.metrics.values())


def test_only_what_remains_after_reduction_counts_against_the_limit():
    rng = np.random.default_rng(0)
    nodes = ["s", *map(str, range(40)), "t"]
    assert len(network([*pairwise(nodes)] * 3, 3, rng).reduction.remaining) == 1
    with pytest.raises(maintopt.InputError, match="network states is past the limit of 2,000,000"):
        network([*pairwise(nodes), *zip(nodes, nodes[2:])], 3, rng)


@pytest.mark.slow
def test_the_polish_finds_which_of_several_parallel_components_to_keep():
    """Each stage does best with one component. A short search seldom picks the cheapest in all four."""
    parts = {
        f"c{number}": {"from": number // 3, "to": number // 3 + 1, "investment_coefficients": [price] * 3}
        for number, price in enumerate([1, 0.7, 1, 0.7, 1, 1, 1, 1, 0.7, 1, 0.7, 1])
    }
    problem = {"model": "flow", "horizon": 300, "income": [-10, 10, 20], "source": 0, "sink": 4, "components": parts}
    problem["group_defaults"] = {"repair_cost": 1}
    policy = {"*": {"mean_times": {"min": 0.01, "max": 300}}}
    study = maintopt.Study(problem=problem, policy=policy, search={"algorithm": "ga", "generations": 3})
    kept = [name for name, own in study.run().front[0].policy.items() if own["mean_times"][2] > 1]
    assert kept == ["c1", "c3", "c8", "c10"]
