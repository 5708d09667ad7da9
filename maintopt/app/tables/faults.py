"""What is wrong with a sheet, with a control for each remedy. Every fault gets a way on."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from maintopt.app import blocks, messages, typed
from maintopt.app.blocks import Block
from maintopt.app.tables import options
from maintopt.app.tables.mender import CODE_PAGES, Mender
from maintopt.app.tables.options import Options
from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.schema.quantities.spelling import number_in
from maintopt.sheets import dates
from maintopt.sheets.cells import text_of
from maintopt.support import remedies
from maintopt.support.remedies import Blank, Remedy

_MOST_SHOWN = 8
MEANINGS = {
    "repaired": "Failed, and was repaired",
    "replaced": "Failed, and was replaced",
    "preventive": "Renewed while still working",
    "installed": "Installed new",
    "running": "Still running",
    "failed": "Failed",
    "inspected": "Inspected or tested",
    "partial": "Partly tested",
    "shutdown": "A shutdown",
    "began": "Its records began",
    "left": "Found failed, at some earlier time",
    "interval": "Failed between two ages",
    "ignored": "Of no account",
}


def single_faults(error: InputError) -> list[InputError]:
    """Questions about the roles of columns come alone, since all others depend on their answers."""
    found = list(error.parts or [error])
    of_roles = [fault for fault in found if fault.cell and fault.cell[1] is None and _asks_for_a_role(fault)]
    return of_roles or found


def _asks_for_a_role(fault: InputError) -> bool:
    return any(remedy.option == "columns" for remedy in remedies.remedies_in(fault.message))


def fault_blocks(mender: Mender) -> list[Block]:
    """Return the first faults in full. The table marks them all."""
    found = [_fault(mender, fault, number) for number, fault in enumerate(mender.faults[:_MOST_SHOWN])]
    if more := len(mender.faults) - len(found):
        found.append(
            blocks.text(
                f"{words.counted(more, 'more cell')} in the table {'is' if more == 1 else 'are'} marked.", "warning"
            )
        )
    return found


def note_blocks(mender: Mender, notes: Sequence[str], prefix: str = "") -> list[Block]:
    """`prefix` is the name of the file, with which a note may begin."""
    found = []
    for number, note in enumerate(notes):
        controls = _controls(mender, remedies.remedies_in(note), f"{mender.id} note {number}")
        found.append(
            blocks.section(
                "",
                [blocks.text(messages.plain(remedies.said_in(note).removeprefix(prefix)), "note"), *controls],
                look="row",
            )
        )
    return found


def _fault(mender: Mender, fault: InputError, number: int) -> Block:
    id = f"{mender.id} fault {number}"
    controls = _controls(mender, remedies.remedies_in(fault.message), id)
    controls += _ways_at_its_cell(mender, fault, id, has_remedies=bool(controls))
    if not controls:
        controls.append(blocks.link("Check the table", mender.where, focus=f"{mender.id} header"))
    said = messages.in_words(fault, mender.sheet.path.parent, mender.sheet.path)
    return blocks.section("", [blocks.text(said), blocks.row(*controls)], look="fault", id=id)


def _ways_at_its_cell(mender: Mender, fault: InputError, id: str, *, has_remedies: bool) -> list[Block]:
    number, column_index, *_ = fault.cell or (0, None)
    sheet = mender.sheet
    row = next((row for row in sheet.rows if row.number == number), None)
    if column_index is not None and column_index >= len(sheet.headings):
        column_index = None
    if not row:
        if number == sheet.header.row and column_index is not None:
            heading = sheet.headings[column_index]
            return [blocks.link(f"Go to the column “{heading}”", mender.where, focus=f"{mender.id} column {heading}")]
        return []
    ways = [] if has_remedies else [mender.leaving_out(row, f"Leave row {number} out", f"{id} leave out")]
    if column_index is None:
        return ways
    ways.insert(0, blocks.link("Go to the cell", mender.page_with(number), focus=mender.id_of(number, column_index)))
    heading = sheet.headings[column_index]
    text = text_of(row.written[column_index])
    alike = sum(text_of(other.written[column_index]) == text for other in sheet.rows)
    if alike > 1 and column_index not in mender.naming_columns and not has_remedies:
        cells = f"“{text}”" if text else "empty"
        leave = mender.change(lambda given, _: options.add(given, "leave_out", {heading: text}))
        ways.append(blocks.button(f"Leave out all {alike:,} rows where it is {cells}", leave, id=f"{id} leave all"))
        mend = mender.change(lambda given, now: options.correct(given, {}, heading, text, now))
        ways.append(blocks.prompt(f"{id} correct all", f"Read all {alike:,} as", "Correct them", mend))
    return ways


def _controls(mender: Mender, offered: Sequence[Remedy], id: str) -> list[Block]:
    """The answers that the reader proposes are taken together, by one button."""
    offered = [remedy for remedy in offered if remedy.option != "grades"]  # that is another kind of life
    proposed = [remedy for remedy in offered if not remedy.purpose and not _blank_of(remedy)]
    controls = []
    if proposed:

        def take_all(given: Options, _: str) -> None:
            for remedy in proposed:
                _apply(mender, remedy, given, "")

        label = f"Yes: {'; '.join(map(_proposal_in_words, proposed))}"
        controls.append(blocks.button(label, mender.change(take_all), id=f"{id} yes"))
    for number, remedy in enumerate(offered):
        if remedy not in proposed:
            controls += _controls_of(mender, remedy, f"{id} remedy {number}")
    return controls


def _controls_of(mender: Mender, remedy: Remedy, id: str) -> list[Block]:
    act = mender.change(partial(_apply, mender, remedy))
    label = words.capitalised(messages.plain(remedy.purpose))
    blank = _blank_of(remedy)
    if not blank:
        return [blocks.button(label, act, id=id)]
    if remedy.option == "events":
        label = "What was done about each failure?" if remedy.value == "*" else f"What does “{remedy.value}” mean?"
        return [_pick(id, label, {meaning: MEANINGS[meaning] for meaning in blank.choices}, act)]
    if any(blank.choices.values()):
        return [
            blocks.button(words.capitalised(when), partial(_answer_with, act, value), id=f"{id} {value}")
            for value, when in blank.choices.items()
        ]
    if remedy.option == "encoding":
        return [_pick(id, label, CODE_PAGES, act)]
    if remedy.option == "register_columns":  # its headings are not this sheet's
        return [blocks.prompt(id, label, "Use this", act, "its heading")]
    if blank.choices or blank.name == remedies.HEADING.name:
        return [
            _pick(id, label or "Which column is it?", {own: own for own in blank.choices or mender.sheet.headings}, act)
        ]
    hints = {remedies.DATE.name: "2027-01-31", "WORDS": "a name, and its (unit)"}
    return [blocks.prompt(id, label or "On which day?", "Use this", act, hints.get(blank.name, ""))]


def _answer_with(act: blocks.Act, value: str, _: str) -> Any:
    return act(value)


def _pick(id: str, label: str, choices: dict[str, str], act: blocks.Act) -> Block:
    """A list that acted on each arrow key would be gone before the right entry is reached, so it has a button."""
    return blocks.prompt(id, label, "Use this", act) | {"options": list(choices.items())}


def _blank_of(remedy: Remedy) -> Blank | None:
    return next((part for part in (remedy.part, remedy.value) if isinstance(part, Blank)), None)


def _proposal_in_words(remedy: Remedy) -> str:
    if remedy.option == "events":
        word = "any other word" if remedy.value == "*" else f"“{remedy.value}”"
        return f"{word} means {MEANINGS[str(remedy.part)].lower()}"
    if remedy.option == "columns":
        return f"use “{remedy.value}”"
    return "start each at its first renewal"


def _apply(mender: Mender, remedy: Remedy, given: Options, text: str) -> None:
    """`text` fills the remedy's blank."""
    if _blank_of(remedy) and not text.strip():
        raise InputError("needs an answer.")
    part = text if isinstance(remedy.part, Blank) else remedy.part
    value = _filled(remedy.value, text) if isinstance(remedy.value, Blank) else remedy.value
    if remedy.option == "columns" and value in ("", "*"):
        options.put_entry(given, "columns", part, value)
    elif remedy.option == "columns":
        mender.match(given, str(value), part)
    elif remedy.option == "ignore":
        mender.match(given, str(value), "")
    elif remedy.option == "events":
        options.give_meaning(given, str(value), part)
    elif remedy.option in ("headings", "register_columns"):
        options.put_entry(given, remedy.option, part, value)
    elif remedy.option == "leave_out":
        options.add(given, "leave_out", {part: value})
    elif remedy.option == "covariates":
        options.add(given, "covariates", value)
    elif remedy.option == "exposure":
        options.drop(given, "covariates", value)
        given["exposure"] = value
    else:
        given[remedy.option] = value
        if remedy.option in ("sheet", "header_row"):
            mender.reread(given)


def _filled(blank: Blank, text: str) -> object:
    if blank.name == remedies.DATE.name:
        return day_in_full(text)
    if blank.name == remedies.NUMBER.name:
        number = number_in(text.strip(), ".")
        if not number >= 0:
            raise InputError("needs a plain number.")
        return int(number) if number % 1 == 0 else number
    return text.strip()


def day_in_full(text: str) -> str:
    """Return a moment on the records' own clock. One that is no year and no date is the reading of a meter."""
    text = text.strip()
    if not text or (text.replace(".", "", 1).isdecimal() and not dates.is_year(text)):
        return text
    return typed.day_in(text).isoformat()
