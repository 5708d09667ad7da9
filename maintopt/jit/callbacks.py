"""Compile a user's plain function so that a kernel can call it safely, and say where numba has refused one."""

import math
import re
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from maintopt.jit.copies import first_use_of, rebuilt
from maintopt.support import plugins

_PLACE = re.compile(r'File "(.+?)", line (\d+)')
_REPLACED = re.compile(r"No definition for lowering .*\.(\w+) = ")
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_NO_CAUSE = ("Failed in ", "During: ", "There are ", "- Of which", "- Resolution failure")


def checked_and_compiled(function: FunctionType) -> Any:
    """Return the function for numba, in which a wrong index or a division by zero raises as it does in Python."""
    return rebuilt(function, numba.njit(boundscheck=True, error_model="python"), ())


@overload(np.clip)
def _clip_a_number(a, a_min, a_max):  # type: ignore[no-untyped-def]
    """numba clips only arrays."""
    if all(isinstance(value, types.Integer | types.Float) for value in (a, a_min, a_max)):
        return lambda a, a_min, a_max: min(max(a, a_min), a_max)
    return None


def as_a_number(value: Any) -> float:
    """Return a number as a float, and anything else as NaN. This is for compiled code alone."""
    raise NotImplementedError


@overload(as_a_number)
def _as_a_number(value):  # type: ignore[no-untyped-def]  # numba wants just the signature of each lambda
    numbers = types.Integer | types.Float
    if isinstance(value, numbers):
        return lambda value: float(value)
    if isinstance(value, types.Optional) and isinstance(value.type, numbers):
        return lambda value: math.nan if value is None else value + 0.0
    return lambda value: math.nan


def place_and_cause(error: Exception, function: FunctionType) -> tuple[str, str]:
    """Return the user's file and line at which numba gave up, and the line of its message that says why."""
    if isinstance(error, KeyError):  # this is all that numba says of a record's unknown field
        name = error.args[0]
        return first_use_of(name, "LOAD_ATTR", function), f"Field '{name}' was not found in record"
    message = _COLOURS.sub("", str(error))
    if replaced := _REPLACED.search(message):  # and of this it gives no line
        return first_use_of(replaced[1], "STORE_ATTR", function), f"'{replaced[1]}' can't be replaced"
    places = [(Path(file).resolve(), line) for file, line in _PLACE.findall(message)]
    own = [f"{file}, line {line}" for file, line in places if not plugins.is_installed(str(file))]
    if not own and (bare := re.search(r"Raised from (.+) \((\d+)\)", message)):
        own = [f"{bare[1]}, line {bare[2]}"]
    lines = [line.strip() for line in message.splitlines()]
    causes = [line for line in lines if line and not line.startswith(_NO_CAUSE)]
    cause = causes[0] if causes else type(error).__name__
    if cause.startswith("No implementation") and len(causes) > 1:
        cause = f"there is no compiled {causes[1].lstrip('> ')}"
    return own[0] if own else plugins.locate(function), cause.partition(" Raised from")[0].rstrip(".")
