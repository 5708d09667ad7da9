"""What to do under a plan; or, beside today's practice, what to do differently."""

from typing import NamedTuple

from maintopt.problems import words
from maintopt.results.plans import Plan

_MOST_GROUPS = 8


class Step(NamedTuple):
    instruction: str
    today: str = ""


def steps(plan: Plan, today: Plan | None) -> list[Step]:
    """A plan's description ends with a line for each group, in the form `name: clause; clause.`"""
    problem, names = plan.problem, plan.problem.member_names
    (shared, own), (shared_today, own_today) = _parts(plan), _parts(today) if today else ([], {})
    before = shared_today if len(shared_today) == len(shared) else [""] * len(shared)
    found = [Step(line, was) for line, was in zip(shared, before) if line not in shared_today]
    units, units_today = (problem.units_under(one.policy) if one else {} for one in (plan, today))
    changed = [name for name in names if own[name] != own_today.get(name)]
    for name in changed if len(changed) <= _MOST_GROUPS else ():
        new = [clause for clause in own[name] if clause not in own_today.get(name, ())]
        old = [clause for clause in own_today.get(name, ()) if clause not in own[name]]
        if more := units.get(name, 0) - units_today.get(name, units.get(name, 0)):
            trade = f"buy {words.counted(more, 'more unit')}" if more > 0 else f"do with {-more} fewer"
            found.append(Step(f"{name}: {trade}, to have {units[name]}."))
            new, old = ([clause for clause in some if not _counts_units(clause)] for some in (new, old))
        if instruction := "; ".join(new or [f"no longer {clause}" for clause in old]):
            found.append(Step(f"{name}: {instruction}.", f"{'; '.join(old)}." if new and old else ""))
    if len(changed) > _MOST_GROUPS:
        verb = "Change" if today else "Follow"
        found.append(Step(f"{verb} the rules of {len(changed)} groups, as in the plan's table below."))
    return found


def _parts(plan: Plan) -> tuple[list[str], dict[str, list[str]]]:
    lines, names = plan.description, plan.problem.member_names
    shared = lines[: len(lines) - len(names)]
    return shared, {name: line[len(name) + 2 : -1].split("; ") for name, line in zip(names, lines[len(shared) :])}


def _counts_units(clause: str) -> bool:
    return clause.startswith(("run ", "have ", "install "))
