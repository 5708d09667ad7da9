"""The wording and the drawings of a flow network."""

from itertools import accumulate

from maintopt.problems.clauses import Clause
from maintopt.problems.facets.drawings import Drawings
from maintopt.problems.facets.wording import Wording
from maintopt.problems.outlines import Timeline
from maintopt.schema import words
from maintopt.schema.policies import Policy


class FlowWording(Wording):
    def phrases(self, clause: Clause, policy: Policy) -> list[str]:
        down, *working = clause.settings["mean_times"]
        stays = [f"{words.figure(time)} at capacity {state}" for state, time in enumerate(working, 1)]
        spent = words.series([*reversed(stays), f"{words.figure(down)} down"])
        return [f"spend on average {spent}, in {words.plural(self.system.time_unit)}"]


class FlowDrawings(Drawings):
    def timeline(self, policy: Policy) -> Timeline:
        rows = {name: list(accumulate(own["mean_times"][::-1])) for name, own in policy.items()}
        caption = "One mean cycle: each mark is a drop in capacity, the last a renewal"
        return Timeline(max(row[-1] for row in rows.values()), rows, caption)
