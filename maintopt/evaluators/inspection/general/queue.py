"""The jobs that haven't started, in the order in which they are served.

Those for failures stand in one line, and the preventive ones in another. Each line is a ring that is linked both ways,
through a head whose row follows those of the parts. So a job joins or leaves at once, however long a list of assets is.
"""

from numba import uint64

from maintopt.evaluators.inspection.general.state import Work
from maintopt.jit.subroutines import inlined

FAILURES, PREVENTIVE = range(2)
_BEFORE, _AFTER = range(2)


@inlined
def head_of(work: Work, line: int) -> int:
    return len(work.parts) + line


@inlined
def after(work: Work, index: int) -> int:
    """Return the part whose job is next in line. After the last comes the head, and after the head the first."""
    return work.queue[uint64(index), _AFTER]


@inlined
def clear(work: Work) -> None:
    work.now[0].queued = 0
    for line in range(2):
        _link(work, head_of(work, line), head_of(work, line))


@inlined
def join(work: Work, line: int, index: int) -> None:
    """Add a job that is raised now. Those of one moment stand in the order of their parts."""
    now, head = work.now[0], head_of(work, line)
    before = work.queue[uint64(head), _BEFORE]
    while index < before < head and work.parts[uint64(before)].raised_at == now.time:
        before = work.queue[uint64(before), _BEFORE]
    _link(work, index, after(work, before))
    _link(work, before, index)
    now.queued += 1


@inlined
def leave(work: Work, index: int) -> None:
    _link(work, work.queue[uint64(index), _BEFORE], after(work, index))
    work.now[0].queued -= 1


@inlined
def _link(work: Work, first: int, second: int) -> None:
    work.queue[uint64(first), _AFTER], work.queue[uint64(second), _BEFORE] = second, first
