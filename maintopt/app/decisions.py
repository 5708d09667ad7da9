"""What can be done with a run: choose a plan, change it by hand, compare it, and take it away."""

import tempfile
from functools import lru_cache
from pathlib import Path

from maintopt.api.comparison import compare
from maintopt.api.result import Result
from maintopt.api.study import open_run
from maintopt.app import messages
from maintopt.app.fields import Field, Section, fields_of
from maintopt.app.jobs import Jobs
from maintopt.app.messages import Json
from maintopt.app.studies import refuse_code
from maintopt.app.workspace import Workspace
from maintopt.errors import InputError, under
from maintopt.results.plans import Plan
from maintopt.runs.storage.folder import DATABASE, Folder
from maintopt.schema import policies
from maintopt.views import report, text
from maintopt.views.blocks import View
from maintopt.views.graphics import charts, figures
from maintopt.views.several_runs import comparison_view

_ENDS_EARLY = ("callback", "interrupted")


class Decisions:
    def __init__(self, workspace: Workspace, jobs: Jobs) -> None:
        self._workspace = workspace
        self._jobs = jobs

    def result(self, name: str) -> Result:
        folder = self._workspace.run_folder(name)
        return _opened(folder, tuple(file.stat().st_mtime_ns for file in sorted(folder.glob(f"{DATABASE}*"))))

    def state(self, name: str) -> Json:
        folder = self._workspace.run_folder(name)
        if self._jobs.is_running(folder):
            return self._jobs.news(folder)
        error = self._jobs.error(folder)
        if error and not (folder / DATABASE).exists():
            return {"error": error, "plans": []}
        run = self.result(name).record
        problem = run.study.problem
        outcome = run.outcome
        listing = self._workspace.listing()
        is_cut_short = outcome.stop_reason in _ENDS_EARLY
        metrics = charts.offered_metrics(run) if run.front else []
        return {
            "title": run.study.title,
            "study": self._study_of(folder, listing["studies"]),
            "error": error,
            "stopped": run.stop_message if is_cut_short else "",
            "canGoOn": is_cut_short or (outcome.still_improving and outcome.stop_reason == "generations"),
            "plans": [[own, text.plan_title(own, plan)] for own, plan in run.named_plans().items() if run.front],
            "recommended": run.name_of(run.recommendation.plan) if run.front else None,
            "limits": [self._limit(run.front[0], metric) for metric in metrics],
            "parts": list(problem.parts_of_a_policy) if problem.rule_keys else [],
            "hasTasks": problem.features.has_tasks,
            "isDated": bool(problem.start_date),
            "hasTimeUnit": bool(problem.time_unit),
            "canBeUpdated": problem.service is not None,
            "others": [other for other in listing["runs"] if other != name],
        }

    def page(self, name: str) -> str:
        """The report is made anew, so that no page that merely lies in the folder is ever served."""
        run = self.result(name).record
        return report.page(run, run.plan_to_follow if run.front else None)

    def pick(self, name: str, where: list[str]) -> Json:
        result = self.result(name)
        with messages.collected_notes() as notes:
            plan = result.pick(where)
        return {"plan": result.record.name_of(plan), "notes": notes}

    def describe(self, name: str, plan: str) -> Json:
        run = self.result(name).record
        chosen = run.plan_named(plan)
        return {"view": messages.blocks([*text.instructions(chosen), text.metrics_grid(chosen)])}

    def rules(self, name: str, plan: str, part: str = "") -> Json:
        """Return the form of a plan: its keys for the whole plant, and those of one group."""
        chosen = self.result(name).record.plan_named(plan)
        return Section("").take(_fields_of(chosen, [part] if part else [])).as_json()

    def score(self, name: str, plan: str, changes: list[Json]) -> Json:
        """Score a changed plan and the recommended one on the same draws."""
        result = self.result(name)
        with under(file=name):
            refuse_code(result.study)
        chosen = result.record.plan_named(plan)
        problem = result.study.problem
        parts = {path: label for label, path in problem.parts_of_a_policy.items()}
        wanted = {tuple(change["key"]): change["text"] for change in changes}
        fields = {one.key: one for one in _fields_of(chosen, [parts[key[:-1]] for key in wanted if key[:-1] in parts])}
        policy = policies.copied(chosen.policy)
        top: dict[str, object] = {}
        for key, typed in wanted.items():
            if key not in fields:
                raise InputError("is no key of this plan. Load the page again.", *key)
            value = fields[key].read(typed)
            if value is None:
                (policies.get(policy, key[:-1]) or {}).pop(key[-1], None)
            else:
                policies.put(top, key, value)
        with messages.collected_notes() as notes:
            own, best = result.study.evaluate([problem.read_policy(problem.overlay(policy, top)), result.recommended])
        notes += [
            f"It breaks a limit: {line}." for line in result.record.study.limits.shortfalls(own.policy, own.means)
        ]
        view: View = ["Your plan less the recommended one:", text.difference_grid(own, best), "Your plan:"]
        return {"view": messages.blocks([*view, *text.plan_view(own, costs=False)]), "notes": notes}

    def compare(self, name: str, other: str) -> Json:
        compared = compare([self.result(name), self.result(other)]).record
        return {
            "view": messages.blocks(comparison_view(compared)),
            "figure": messages.figure(figures.comparison, compared),
        }

    def export(self, name: str, plan: str, kind: str, start: str = "", time_unit: str = "") -> bytes:
        result = self.result(name)
        if kind == "html":
            return self.page(name).encode()
        if kind not in ("xlsx", "ics", "csv"):
            raise InputError(f"there is no export of the kind '{kind}'. Use xlsx, ics, csv or html.")
        with tempfile.TemporaryDirectory(prefix=".export-", dir=self._workspace.folder) as scratch:
            out = Path(scratch) / f"plan.{kind}"
            chosen = result.record.plan_named(plan)
            result.export(out, plan=chosen, start=start or None, time_unit=time_unit or None)  # type: ignore[arg-type]
            return out.read_bytes()

    def _study_of(self, run: Path, studies: list[str]) -> str | None:
        source = Path(Folder(run).meta().get("source", {}).get("path", ""))
        return next((name for name in studies if self._workspace.folder / name == source), None)

    @staticmethod
    def _limit(plan: Plan, metric: str) -> list[str]:
        """Return how a limit on a metric begins, as a constraint and in words, and the unit of a plain number."""
        problem = plan.problem
        label, factor, period = problem.wording.shown(metric)
        unit = f" per {period}" if factor != 1 else ""
        if problem.metrics[metric].better == "higher":
            return [f"{metric} >=", f"{label} at least", unit]
        return [f"{metric} <=", f"{label} at most", unit]


@lru_cache(maxsize=3)
def _opened(folder: Path, stamps: tuple[int, ...]) -> Result:
    with messages.collected_notes():  # the report has the run's warnings
        return open_run(folder)


def _fields_of(plan: Plan, parts: list[str]) -> list[Field]:
    problem = plan.problem
    found = fields_of(problem.plan_keys, plan.policy, ())
    for label, path in problem.parts_of_a_policy.items():
        if label in parts:
            found += fields_of(problem.rule_keys, plan.policy, path)
    return found
