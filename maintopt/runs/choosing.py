"""Keep the choice of a plan in its run's folder."""

from maintopt.errors import InputError
from maintopt.results.record import RunRecord
from maintopt.runs.runner import Publish
from maintopt.runs.storage.folder import Folder


def require_a_finished_run(run: RunRecord) -> None:
    run.require_front()
    if run.outcome.stop_reason == "interrupted":
        remedy = "Go on with it first, by `maintopt resume`."
        raise InputError(f"is unfinished, so its plans have not been validated. {remedy}", file=run.folder)


def keep_the_choice(run: RunRecord, publish: Publish) -> None:
    """Store a run's choice, and write its files again, so that they follow it."""
    if run.folder is None:
        return
    folder = Folder(run.folder)
    with folder.locked(make=False):
        meta = folder.meta()
        stored = folder.store.read_outcome(folder.study_in(meta.get("extends", meta)))
        if not stored or [plan.means for plan in stored.front] != [plan.means for plan in run.front]:
            raise InputError("holds another result by now. Open it again, and choose from that.", file=run.folder)
        folder.store.write_choice(run.outcome, run.finished)
        publish(run, folder.path)
