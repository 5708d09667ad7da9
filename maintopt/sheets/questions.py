"""What a file leaves open, gathered so that one refusal can give all the options that settle it."""

from collections.abc import Mapping

from maintopt.errors import InputError
from maintopt.sheets.cells import Address
from maintopt.sheets.layout import at_row
from maintopt.support import remedies
from maintopt.support.remedies import Blank, Remedy, offering

ANY_MENDING = Blank("MEANING", {"repaired": "it was mended", "replaced": "a new one was put in"})


class Questions:
    def __init__(self) -> None:
        self._asked: list[InputError] = []

    def ask(self, place: int | Address, question: str, *answers: Remedy) -> None:
        """Ask about a row or a cell. The answers with a purpose are other ways on, and all the rest go together."""
        message = offering(question, *answers)
        self._asked.append(place.error(message) if isinstance(place, Address) else at_row(place, message))

    def settle(self) -> None:
        """Refuse the file if anything has been asked. The last line of that refusal can be pasted."""
        if not self._asked:
            return
        answers: list[Remedy] = []
        for question in self._asked:
            for answer in remedies.remedies_in(question.message):
                if not answer.purpose and answer not in answers:
                    answers.append(answer)
        lines = [question.message for question in self._asked]
        if answers:
            lines.append(f"In a study, add {remedies.as_keys(answers)}. On the command line, add:")
            lines.append(remedies.as_flags(answers))
        raise InputError("\n".join(lines), parts=self._asked)


def naming(role: str, what: str = "") -> Remedy:
    """Return the remedy that names the column with some role."""
    return Remedy("columns", remedies.HEADING, role, f"name {what or 'its column'}")


def ignoring(heading: str) -> Remedy:
    return Remedy("ignore", heading, purpose=f"leave '{heading}' out")


def kind_of_times(choices: Mapping[str, str]) -> Remedy:
    return Remedy("times", Blank("KIND", choices))
