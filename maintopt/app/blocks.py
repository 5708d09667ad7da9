"""What a screen is made of. The server composes and words each screen, and the page only lays it out.

A control is a block with an `act`, which is called with the text that the user gave it.
"""

import base64
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from maintopt.views.blocks import Grid, View
from maintopt.views.graphics import drawing

Block = dict[str, Any]
Where = dict[str, str]
"""What a page shows, such as its `study`, its `step` and the `asset` in hand. It stands in the page's address."""
Options = Mapping[str, str]
"""The words for each of a choice's values."""
_drawing = threading.Lock()  # matplotlib is not made for threads


class Done(NamedTuple):
    """What follows an act, beyond showing the screen again."""

    go: Where | None = None
    focus: str = ""
    """The id of the control that gets the cursor."""
    said: str = ""


class Download(NamedTuple):
    name: str
    content: bytes


Act = Callable[[str], Done | Download | None]


def section(title: str, blocks: Iterable[Block | None], *, note: str = "", look: str = "card", id: str = "") -> Block:
    """`look` is `card`, `part` within a card, `folded`, `row`, `fields`, `pair`, `stack`, `fault` or `warning`."""
    kept = [block for block in blocks if block]
    return {"type": "section", "id": id or title, "title": title, "note": note, "look": look, "blocks": kept}


def row(*blocks: Block | None) -> Block:
    return section("", blocks, look="row")


def text(words: str, look: str = "") -> Block:
    """`look` is `note`, `lead`, `warning` or nothing."""
    return {"type": "text", "text": words, "look": look}


def link(label: str, where: Where, *, look: str = "", focus: str = "") -> Block:
    return {"type": "link", "label": label, "where": where, "look": look, "focus": focus}


def button(label: str, act: Act, *, id: str = "", look: str = "", **more: Any) -> Block:
    """One screen's button acts once however often it is pressed, unless it `repeats`."""
    return {"type": "button", "id": id or label, "label": label, "look": look, "act": act, **more}


def field(id: str, label: str, given: str, act: Act, **more: Any) -> Block:
    """It may also have `help`, a `hint` for when it is empty, the `unit` of a plain number, and be `needed`."""
    return {"type": "field", "id": id, "label": label, "text": given, "act": act, **more}


def choice(id: str, label: str, options: Options, chosen: str, act: Act, **more: Any) -> Block:
    """A few options stand side by side. With `listed`, or if there are many, they drop down."""
    return field(id, label, chosen, act, **more) | {"type": "choice", "options": list(options.items())}


def tick(id: str, label: str, is_ticked: bool, act: Act) -> Block:
    """Its act gets `yes` or `no`."""
    return {"type": "tick", "id": id, "label": label, "text": "yes" if is_ticked else "no", "act": act}


def prompt(id: str, label: str, verb: str, act: Act, hint: str = "") -> Block:
    """Return a field with a button, for a text that is used once, such as a new name."""
    return {"type": "prompt", "id": id, "label": label, "verb": verb, "hint": hint, "act": act}


def upload(id: str, label: str, act: Act, look: str = "") -> Block:
    """Its act gets the name that the file was given in the app's folder."""
    return {"type": "upload", "id": id, "label": label, "look": look, "act": act}


def grid(table: Grid, links: Iterable[Where | None] = ()) -> Block:
    """With `links`, each row leads somewhere."""
    return {"type": "grid", **vars(table), "links": list(links)}


def of_a_view(view: View) -> list[Block]:
    return [text(part) if isinstance(part, str) else grid(part) for part in view]


def picture(draw: Callable[..., Any], subject: object, description: str) -> Block:
    """Return one of the commands' figures."""
    with _drawing:
        content = drawing.picture(draw(subject, ax=drawing.canvas()))
    return {
        "type": "picture",
        "source": f"data:image/png;base64,{base64.b64encode(content).decode()}",
        "text": description,
    }


def controls_in(value: Any) -> Iterable[Block]:
    """Yield each control of a screen, however deep it lies."""
    if isinstance(value, dict):
        if "act" in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            if isinstance(item, dict | list):
                yield from controls_in(item)


class Screen(NamedTuple):
    title: str
    bar: list[Block | None]
    blocks: list[Block | None]
    is_changing: bool = False
    """Whether the page should ask for it again in a moment."""
