"""Bring a file's times into the unit that is wanted."""

from maintopt.errors import InputError
from maintopt.schema import words
from maintopt.sheets.headings import is_usage


def conversion(given: str, wanted: str, from_dates: bool, notes: list[str]) -> float:
    """The factor from a file's unit to the wanted one. Either may be unknown."""
    days, wanted_days = words.days_in(given), words.days_in(wanted)
    if days and not wanted_days and (from_dates or wanted):
        why = f"'{wanted}' is not a calendar unit" if wanted else "the study has no problem.time_unit"
        raise InputError(
            f"its times are in {words.plural(given)}, but {why}. "
            f"Set time_unit to one of: {', '.join(words.CALENDAR_UNITS)}."
        )
    if given and not days and wanted and words.singular(wanted.casefold()) != words.singular(given.casefold()):
        if is_usage(given) and (wanted_days or is_usage(wanted)):
            remedy = f"Make the time_unit {words.singular(given)}, or convert the records by their rate of use."
            raise InputError(
                f"its ages are in {words.plural(given)}, which can't be taken as {words.plural(wanted)}. {remedy}"
            )
        notes.append(f"Its times are headed '{given}', and were taken as {words.plural(wanted)} unchanged.")
    return days / wanted_days if days and wanted_days else 1.0
