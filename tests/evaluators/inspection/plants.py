"""Seeded random systems, and what their event logs add up to."""

import math
from collections import Counter

import pytest

import maintopt
from maintopt.studies import models
from tests.evaluators.inspection.oracle import history as oracle
from tests.helpers import weibull

LIVES = [
    weibull(1.8, 6),
    {"distribution": "exponential", "mean": 5},
    {"distribution": "lognormal", "mu": 1.5, "sigma": 0.7},
    {"distribution": "gamma", "shape": 2.5, "scale": 2},
]


def random_system(rng):
    groups, policies = {}, [{} for _ in range(4)]
    for name in "abc"[: rng.integers(1, 4)]:
        units = int(rng.choice([1, 1, 2, 3, 5, 9]))
        costs = ("acquisition", "repair", "replacement", "preventive", "downtime", "system_failure")
        groups[name] = {"units": units, "required": int(rng.integers(units + 1)), "life": LIVES[rng.integers(4)]}
        groups[name] |= {f"{cost}_cost": rng.uniform(1, 100) for cost in costs}
        groups[name]["initial_age"] = rng.choice([0, 3.5])
        for policy in policies:
            limit, age = rng.choice([0, 1, 3, math.inf]), rng.choice([2, rng.uniform(0, 9), math.inf])
            policy[name] = {"repair_limit": limit, "replacement_age": age, "preventive": rng.random() < 0.5}
            policy[name]["units"] = units + int(rng.integers(2))
    policies[0]["inspection_interval"], policies[1]["inspection_interval"] = rng.choice([0.25, 1, 2]), 2
    policies[2]["inspection_times"] = rng.uniform(0, 12, 4).tolist()
    costs = {"inspection_cost": 7, "opportunistic_inspection_cost": 3, "discount_rate": rng.choice([0, 0.04])}
    problem = {"model": "inspection", "horizon": 12, "groups": groups, **costs}
    study = maintopt.Study(problem=problem, simulation={"estimator": "counting"})
    return study, [study.problem.read_policy(policy) for policy in policies]


def random_plant(rng):
    """A random system, with each key of a real plant on about half of its groups."""
    study, policies = random_system(rng)
    problem = study.problem.as_dict()

    def pick(*options):
        return options[rng.integers(len(options))]

    def duration():
        return pick(
            0, 0, 0.25, rng.uniform(0, 2), {"distribution": "lognormal", "mu": -1, "sigma": 0.8}, weibull(2, 0.7)
        )

    for name, group in problem["groups"].items():
        group |= {key: duration() for key in ("repair_time", "replacement_time", "preventive_time", "lead_time")}
        group |= {"hidden": pick(True, False), "detection": pick(1, 0.6), "repair_restores": pick(0, 0.4, 1)}
        group |= {"holding_cost": pick(0, 3), "inspection_cost": pick(0, 2), "installed_units": pick(0, 2)}
        if group["required"] and rng.random() < 0.5:
            group |= {"standby": True, "idle_ageing": pick(0, 0.5), "start_failure": pick(0, 0.3)}
        else:
            group["load_sharing"] = pick(0, 0, 0.7)
        for policy in policies:
            policy[name] |= {"inspect_every": pick(1, 2, 3), "spares": pick(0, 1, 2, math.inf)}
            policy[name]["preventive_age"] = pick(math.inf, 2, rng.uniform(1, 6))
            policy[name]["on_failure"] = pick("repair", "repair", "replace")
        if (draw := rng.random()) < 0.3:
            group["pf_interval"] = pick(1.5, weibull(2, 2))
        elif draw < 0.55:
            del group["life"], group["initial_age"]
            group |= {"wear": {"mean_rate": 1, "variance_rate": pick(0.05, 4), "limit": 5}, "initial_wear": pick(0, 3)}
            for policy in policies:
                policy[name]["wear_threshold"] = pick(0, 2, rng.uniform(1, 5), 7, math.inf)
    problem |= {"crews": pick(None, 1, 2), "crew_cost": 1.5, "outage_cost": 40}
    policies[0]["crews"] = 3
    if rng.random() < 0.7:
        names, problem["blocks"] = list(problem["groups"]), {}
        for block in ("x", "y", "system"):
            parts = [pick(*names) for _ in range(rng.integers(1, 4))] + list(problem["groups"]) * (block == "system")
            problem["blocks"][block] = {"at_least": int(rng.integers(1, len(parts) + 1)), "of": parts}
            names.append(block)
    study = maintopt.Study(problem=problem)
    return study, [study.problem.read_policy(policy) for policy in policies]


def added_up(problem, policy, events):
    """The columns of one history, from its events alone."""
    counts, times, costs = Counter(), Counter(), Counter()
    for event in events:
        for key in (event.kind, (event.group, event.kind)):
            counts[key] += 1
            times[key] += event.duration
            costs[key] += event.cost
    spare = [name for name, group in problem.groups.items() if group.required < policy[name]["units"]]
    unit_time = problem.horizon * max(sum(policy[name]["units"] for name in spare), 1)
    total = sum(event.cost for event in events)
    columns = {
        "cost": total,
        "maintenance_cost": total - costs["downtime"] - costs["system_failure"] - costs["outage"],
        "reliability": float(not counts["system_failure"]),
        "unreliability": float(bool(counts["system_failure"])),
        "system_failures": counts["system_failure"],
        "availability": 1 - sum(times[name, "downtime"] for name in spare) / unit_time,
        "system_availability": 1 - times["outage"] / problem.horizon,
        "inspections": counts["inspection"],
        "outage": times["outage"],
        "crews_at_work": times["in_work"] / problem.horizon,
        "crew_load": times["in_work"] / problem.horizon / problem.crews_under(policy),
    }
    counted = {"repairs": "repair", "replacements": "replacement", "preventive_replacements": "preventive"}
    counted |= {"system_failures": "system_failure", "inspections": "group_inspection"}
    counted |= {"defects_caught": "defect_caught", "defects_failed": "failure"}
    timed = {"downtime": "downtime", "outage": "outage", "time_in_work": "in_work"}
    for name, group in problem.groups.items():
        columns |= {f"{name}: {column}": counts[name, kind] for column, kind in counted.items()}
        columns |= {f"{name}: {column}": times[name, kind] for column, kind in timed.items()}
        columns[f"{name}: waiting_for_spare"] = times[name, "waiting_for_spare"]
        columns[f"{name}: waiting_for_crew"] = times[name, "waiting"] - times[name, "waiting_for_spare"]
        if group.holding_cost:
            ending = ", discounted" * bool(problem.discount_rate)
            columns[f"{name}: shelf_time{ending}"] = costs[name, "holding"] / group.holding_cost
    return columns


def moments_in(events):
    """What happened to whom, and when. Events at one moment may stand in any order."""
    kinds = ("failure", "repair", "replacement", "preventive", "system_failure", "group_inspection", "delivery")
    return sorted((e.kind, e.group, e.unit or 0, round(e.time, 7)) for e in events if e.kind in kinds)


def counting(study):
    """Return the evaluator without side trips, whose totals are those of the history itself."""
    return models.evaluator_for(study.problem, "counting")


def assert_kernel_follows_the_rules(study, policies, seed, replications):
    """Hold a kernel's totals, and the general kernel's log, to the oracle."""
    evaluator, problem = counting(study), study.problem
    for replication, rows in enumerate(evaluator.sampler(policies)(seed, 0, replications, 1)[:, 0]):
        for policy, row in zip(policies, rows):
            kernel = dict(zip(evaluator.columns, row))
            events = oracle.history(problem, policy, seed, replication)
            logged = evaluator.history(policy, seed, replication)
            expected = added_up(problem, policy, events)
            assert moments_in(logged) == moments_in(events)
            assert added_up(problem, policy, logged) == pytest.approx(expected, 1e-9, 1e-9)
            names = [name for name in kernel if name in expected]
            assert [kernel[name] for name in names] == pytest.approx([expected[name] for name in names], 1e-9, 1e-9), (
                names
            )
            assert sum(item.price * kernel[item.charged] for item in problem.accounts.cost_items) == pytest.approx(
                kernel["cost"]
            )


def random_machines(rng):
    """A random plant in series, with modes, a store, shutdowns, opportunities, shocks and a demand."""

    def pick(*options):
        return options[rng.integers(len(options))]

    def duration():
        return pick(0, 0.25, rng.uniform(0, 1), weibull(2, 0.5))

    groups, policies = {}, [{} for _ in range(3)]
    for name in "abc"[: rng.integers(1, 4)]:
        units = int(rng.integers(1, 5))
        group = {"units": units, "required": int(rng.integers(1, units + 1)), "capacity": rng.uniform(20, 110)}
        group |= {"system_failure_cost": 70, "downtime_cost": pick(0, 4), "acquisition_cost": 9, "modes": {}}
        if rng.random() < 0.5:
            group |= {"standby": True, "duty": int(rng.integers(group["required"], units + 1))}
            group |= {"idle_ageing": pick(0, 0.5), "start_failure": pick(0, 0.2)}
        for policy in policies:
            policy[name] = {"units": units, "on_failure": pick("repair", "replace")}
        for mode in "xyz"[: rng.integers(1, 4)]:
            keys = {f"{cost}_cost": rng.uniform(1, 99) for cost in ("repair", "replacement", "preventive", "downtime")}
            keys |= {key: duration() for key in ("repair_time", "replacement_time", "preventive_time")}
            keys |= {"life": pick(*LIVES), "hidden": pick(True, False), "inspection_cost": pick(0, 2)}
            keys |= {"stops": mode == "x" or pick(True, False), "needs_shutdown": pick(False, False, True)}
            keys |= {"renews_unit": pick(False, False, True), "common_cause": pick(0, 0, 0.3)}
            group["modes"][mode] = keys | pick({}, {"store": "shed"}, {"pf_interval": 1.5})
            for policy in policies:
                ages = ("preventive_age", "shutdown_age", "opportunity_age")
                policy[name][mode] = {age: pick(math.inf, rng.uniform(1, 6)) for age in ages}
                policy[name][mode] |= pick({}, {"inspect_every": 2}, {"inspection_interval": pick(1, 2.5)})
        groups[name] = group
    for policy in policies:
        policy |= {"inspection_interval": pick(1, 3), "shed": {"spares": pick(0, 1, 3)}}
        policy |= pick({}, {"shutdown_interval": 4}, {"shutdown_times": [2.5, 9]})
    problem = {"model": "inspection", "horizon": 12, "groups": groups, "discount_rate": pick(0, 0.04)}
    problem |= {"inspection_cost": 7, "opportunistic_inspection_cost": 3, "outage_cost": 40, "crews": pick(None, 1, 2)}
    problem |= {"shutdown_cost": 55, "shutdown_time": pick(0.1, 0.5), "demand": 100, "shortfall_cost": 0.6}
    study = maintopt.Study(problem=problem | {"stores": {"shed": {"lead_time": duration(), "holding_cost": 2}}})
    return study, [study.problem.read_policy(policy) for policy in policies]
