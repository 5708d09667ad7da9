"""A front in words, as users get it."""

from typing import cast

from maintopt.api.plan import Plan, Plans
from maintopt.results.record import RunRecord
from maintopt.views.blocks import as_html, as_text
from maintopt.views.explanation import Explanation


class Explained:
    """Made by `Result.explain`. It prints as text, and shows in a notebook. `stretches` holds the plans of each."""

    def __init__(self, record: RunRecord) -> None:
        explanation = Explanation(record)
        self._view = explanation.view()
        self.stretches: list[list[Plan]] = [
            Plans(cast(Plan, record.front[row]) for row in stretch.rows) for stretch in explanation.stretches
        ]

    def __repr__(self) -> str:
        return as_text(self._view)

    def _repr_html_(self) -> str:
        return as_html(self._view)
