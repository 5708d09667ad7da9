"""The histories that a run may still simulate."""

import math
from collections.abc import Callable
from typing import TypeVar

Found = TypeVar("Found")


class AllowanceSpentError(Exception):
    """Some work would take more histories than are left. None of it was begun."""


class Allowance:
    def __init__(self, left: float = math.inf) -> None:
        self.left = left
        self.left_out: list[str] = []
        """What could not be paid for, in words."""

    def spend(self, histories: int) -> None:
        if histories > self.left:
            raise AllowanceSpentError
        self.left -= histories

    def give_back(self, histories: int) -> None:
        self.left += histories

    def if_affordable(self, what: str, work: Callable[[], Found], otherwise: Found, keeping: float = 0) -> Found:
        """Return what some work finds, unless it would leave fewer histories than are to be kept."""
        self.left -= keeping
        try:
            return work()
        except AllowanceSpentError:
            self.left_out.append(what)
            return otherwise
        finally:
            self.left += keeping
