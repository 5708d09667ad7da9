"""Keep the top of a block diagram in step, so that a planner only says which parts back each other up."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from maintopt.app.editing import checking
from maintopt.app.editing.draft import BLOCKS, Draft
from maintopt.app.editing.references import parts_of
from maintopt.problems.diagram import TOP

Groups = Mapping[str, Mapping[str, Any]]


def is_automatic(draft: Draft, groups: Groups) -> bool:
    """Say whether the top is just all that no other block holds, in series."""
    top = draft.get((*BLOCKS, TOP))
    if top is None:
        return True
    return isinstance(top, Mapping) and "all" in top and set(parts_of(top)) == set(_loose_parts(draft, groups))


@contextmanager
def kept_in_step(draft: Draft) -> Iterator[None]:
    """Make a change within this, and a top that was automatic stays so."""
    was_automatic = not draft.table(BLOCKS) or is_automatic(draft, checking.groups_of(draft) or {})
    yield
    if not (was_automatic and draft.table(BLOCKS)):
        return
    groups = checking.groups_of(draft)
    if draft.table(BLOCKS).keys() == {TOP}:
        draft.put(BLOCKS, None)
    elif groups is not None:
        parts = _loose_parts(draft, groups)
        if set(parts_of(draft.get((*BLOCKS, TOP)))) != set(parts):
            draft.put((*BLOCKS, TOP), {"all": parts})


def _loose_parts(draft: Draft, groups: Groups) -> list[str]:
    blocks = {name: block for name, block in draft.table(BLOCKS).items() if name != TOP}
    held = {part for block in blocks.values() for part in parts_of(block)}
    stopping = [name for name, own in groups.items() if own.get("required")]
    return [name for name in (*stopping, *blocks) if name not in held]
