"""Lay a block diagram out as boxes, wires and notes, and draw it. The report draws the same layout."""

import textwrap
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maintopt.errors import InputError
from maintopt.problems.base import Problem
from maintopt.problems.diagram import TOP
from maintopt.problems.outlines import Sketch
from maintopt.schema.policies import Policy
from maintopt.views.graphics import drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Lengths are in points, with y downward.
FONT = 10.0
_LETTER = 0.62 * FONT
_BOX_HEIGHT = 32.0
_GAP = 14.0
_LINE = 14.0
_WIDEST = 760.0
_MOST_BOXES = 40
_DEEPEST = 8
_LONGEST_NAME = 28
_LONGEST_REMARK = 90


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    name: str
    caption: str
    kind: str  # "group"; "shared", if it stands in several places; or "block", if it is drawn further down


@dataclass
class Layout:
    """Entered from the left at the height `level`, and left on the right at the same height."""

    width: float = 0.0
    height: float = 0.0
    level: float = 0.0
    boxes: list[Box] = field(default_factory=list)
    wires: list[tuple[float, float, float, float]] = field(default_factory=list)
    notes: list[tuple[float, float, str]] = field(default_factory=list)
    """Text, by its lower left corner."""

    def as_dict(self) -> dict[str, Any]:
        """Return the layout with a name for each field, as a page's script gets it."""
        return {
            "width": self.width,
            "height": self.height,
            "boxes": [box._asdict() for box in self.boxes],
            "wires": [{"x1": x1, "y1": y1, "x2": x2, "y2": y2} for x1, y1, x2, y2 in self.wires],
            "notes": [{"x": x, "y": y, "text": text} for x, y, text in self.notes],
        }

    def place(self, part: "Layout", x: float, y: float) -> None:
        self.boxes += [box._replace(x=box.x + x, y=box.y + y) for box in part.boxes]
        self.wires += [(x0 + x, y0 + y, x1 + x, y1 + y) for x0, y0, x1, y1 in part.wires]
        self.notes += [(x0 + x, y0 + y, text) for x0, y0, text in part.notes]
        self.width = max(self.width, x + part.width)
        self.height = max(self.height, y + part.height)


def lay_out(sketch: Sketch) -> Layout:
    """Return the system; under it any block that is too large to stand in its place; and the groups that it doesn't
    need.
    """
    page = Layout()
    arranger = _Arranger(sketch)

    def row(part: Layout, heading: str) -> None:
        y = page.height + _GAP * bool(page.height)
        if heading:
            page.notes.append((0, y + _LINE - 4, heading))
        page.place(part, 0, y + _LINE * bool(heading))
        page.width = max(page.width, _LETTER * len(heading))

    for name in arranger.apart:  # which grows as they are arranged
        if sketch.diagram.gates[name].parts:
            row(arranger.block(name), "" if name == sketch.diagram.top else f"{_short(name)}:")
    used = sketch.diagram.used
    if others := [arranger.box(name) for name in sketch.diagram.groups if name not in used]:
        row(
            _wrapped([_in_series(line, wired=False) for line in _lines(others)], wired=False),
            "Not needed for the system to run:",
        )
    if any(box.kind == "shared" for box in page.boxes):
        row(Layout(), "An orange box stands in several places, and is the same equipment in each.")
    for remark in sketch.remarks:
        for line in textwrap.wrap(remark, _LONGEST_REMARK):
            page.height += _LINE
            page.notes.append((0, page.height + _GAP / 2 - 4, line))
            page.width = max(page.width, 0.85 * _LETTER * len(line))
    if sketch.remarks:
        page.height += _GAP / 2
    return page


def diagram(
    problem: Problem, policy: Policy, title: str = "", *, ax: "Axes | None" = None, resize: bool = False
) -> "Axes":
    from matplotlib.patches import Rectangle

    sketch = problem.drawings.sketch(policy)
    if not sketch:
        raise InputError(f"the {problem.model} model has no block diagram to draw.")
    page = lay_out(sketch)
    resize = resize or ax is None
    ax = drawing.axes(ax)
    if resize:
        ax.figure.set_size_inches(max(page.width / 72 + 0.5, 5), min(page.height / 72 + 0.9, 200))  # type: ignore[union-attr]
    room = np.array((ax.figure if resize else ax).bbox.size) / ax.figure.dpi * 72 - np.multiply(resize, (24, 50))
    size = FONT * min(room[0] / page.width, room[1] / page.height, 1)
    for x0, y0, x1, y1 in page.wires:
        ax.plot([x0, x1], [y0, y1], color="#1D2A35", linewidth=1)
    for box in page.boxes:
        colour = {"group": "#E8F3FA", "shared": "#FBE8C2", "block": "white"}[box.kind]
        ax.add_patch(Rectangle((box.x, box.y), box.width, box.height, fc=colour, ec="#1D2A35", linewidth=1, zorder=3))
        lines = [(box.name, 0.34, 1.0), (box.caption, 0.74, 0.8)] if box.caption else [(box.name, 0.52, 1.0)]
        for text, down, scale in lines:
            middle = box.x + box.width / 2, box.y + down * box.height
            ax.text(*middle, text, ha="center", va="center", fontsize=size * scale, parse_math=False, zorder=4)
    for x, y, text in page.notes:
        ax.text(x, y, text, fontsize=0.85 * size, color="#5B6873", parse_math=False)
    ax.set(xlim=(-2, page.width + 2), ylim=(page.height + 2, -2), aspect="equal")
    ax.set_title(drawing.wrapped(title, 60), fontsize=11, parse_math=False)
    ax.set_axis_off()
    return ax


class _Arranger:
    def __init__(self, sketch: Sketch) -> None:
        self._gates = sketch.diagram.gates
        self._captions = sketch.captions
        self.apart = [sketch.diagram.top]
        """The blocks that get a row of their own."""
        self._boxes = dict.fromkeys(sketch.diagram.groups, 1)
        self._places = dict.fromkeys([*sketch.diagram.groups, *self._gates], 0) | {sketch.diagram.top: 1}
        for name, gate in self._gates.items():
            self._boxes[name] = sum(self._boxes[part] for part in gate.parts)
        for name, gate in reversed(self._gates.items()):
            for part in gate.parts:
                self._places[part] += self._places[name]

    def box(self, name: str) -> Layout:
        if name in self._gates:
            kind = "block"
        elif self._places[name] > 1:
            kind = "shared"
        else:
            kind = "group"
        caption = self._captions.get(name, "drawn below")
        width = max(_LETTER * len(_short(name)), 0.8 * _LETTER * len(caption), 30) + 12
        return Layout(width, _BOX_HEIGHT, _BOX_HEIGHT / 2, [Box(0, 0, width, _BOX_HEIGHT, _short(name), caption, kind)])

    def block(self, name: str, depth: int = 0) -> Layout:
        needed, names = self._gates[name]
        parts = [self._part(part, depth + 1) for part in names]
        if needed == len(parts):
            return _in_series(parts) if depth else _wrapped([_in_series(line) for line in _lines(parts)])
        rule = f"{needed} of {len(parts)}" if needed > 1 else "any one"
        return _in_series([_in_parallel(parts, rule if name == TOP else f"{_short(name)}: {rule}")])

    def _part(self, name: str, depth: int) -> Layout:
        if name in self._gates:
            if (
                self._boxes[name] <= _MOST_BOXES
                and depth < _DEEPEST
                and (whole := self.block(name, depth)).width <= _WIDEST
            ):
                return whole
            if name not in self.apart:
                self.apart.append(name)
        return self.box(name)


def _short(name: str) -> str:
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _lines(parts: list[Layout]) -> list[list[Layout]]:
    lines: list[list[Layout]] = [[]]
    for part in parts:
        if lines[-1] and sum(other.width + _GAP for other in lines[-1]) + part.width > _WIDEST:
            lines.append([])
        lines[-1].append(part)
    return lines


def _in_series(parts: list[Layout], *, wired: bool = True) -> Layout:
    whole = Layout(level=max(part.level for part in parts))
    x = 0.0
    for part in [*parts, Layout()]:
        if wired:
            whole.wires.append((x, whole.level, x + _GAP, whole.level))
        whole.place(part, x + _GAP, whole.level - part.level)
        x += _GAP + part.width
    return whole


def _in_parallel(parts: list[Layout], note: str) -> Layout:
    whole = Layout(height=_LINE - _GAP / 2, notes=[(0, _LINE - 4, note)])
    levels = []
    width = max(*(part.width for part in parts), 0.85 * _LETTER * len(note)) + _GAP
    for part in parts:
        x, y = (width - part.width) / 2, whole.height + _GAP / 2
        whole.place(part, x, y)
        levels.append(y + part.level)
        whole.wires += [(0, levels[-1], x, levels[-1]), (x + part.width, levels[-1], width, levels[-1])]
    whole.wires += [(side, levels[0], side, levels[-1]) for side in (0, width)]
    whole.width = width
    whole.level = (levels[0] + levels[-1]) / 2
    return whole


def _wrapped(lines: list[Layout], *, wired: bool = True) -> Layout:
    """Lines of a long series, one under another, each wired back to the start of the next."""
    whole = Layout()
    before = None
    for line in lines:
        y = whole.height + (1.5 * _GAP if wired else _GAP / 2) * bool(before)
        whole.place(line, 0, y)
        if before and wired:
            x, level = before
            between = y - 0.75 * _GAP
            whole.wires += [(x, level, x, between), (x, between, 0, between), (0, between, 0, y + line.level)]
        before = line.width, y + line.level
    return whole
