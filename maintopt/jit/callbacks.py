"""Compile a user's plain function, with the plain functions that it uses, so that a kernel can call it safely."""

import dis
import math
import re
import types as python_types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from maintopt.errors import PluginError
from maintopt.support import plugins

Wrap = Callable[[python_types.FunctionType], Any]
_PLACE = re.compile(r'File "(.+?)", line (\d+)')
_REPLACED = re.compile(r"No definition for lowering .*\.(\w+) = ")
_COLOURS = re.compile(r"\x1b\[[\d;]*m")
_NO_CAUSE = ("Failed in ", "During: ", "There are ", "- Of which", "- Resolution failure")
_COPY = "_copy"
_SOURCES_OF_CHANCE = ("random", "numpy.random")


def plain_function(thing: Any) -> python_types.FunctionType | None:
    """Return the Python function that something is, or that numba has compiled it from."""
    function = getattr(thing, "py_func", thing)
    return function if isinstance(function, python_types.FunctionType) else None


def self_contained(function: python_types.FunctionType) -> python_types.FunctionType:
    """Return a copy that holds just what it uses. It is pickled whole, so it needs no file where it is unpickled."""
    return _rebuilt(function, lambda copy: copy, ())


def checked_and_compiled(function: python_types.FunctionType) -> Any:
    """Return the function for numba, in which a wrong index or a division by zero raises as it does in Python."""
    return _rebuilt(function, numba.njit(boundscheck=True, error_model="python"), ())


def words_in(function: python_types.FunctionType) -> set[str]:
    """Return the attributes and the texts that a self-contained function or its helpers name."""
    codes = list(_codes_in(function.__code__))
    found = _names_in(function.__code__) | {one for code in codes for one in code.co_consts if isinstance(one, str)}
    used = [*function.__globals__.values(), *(cell.cell_contents for cell in function.__closure__ or ())]
    for module in [one for one in used if isinstance(one, python_types.ModuleType) and one.__name__.endswith(_COPY)]:
        used += vars(module).values()
    for helper in filter(None, map(plain_function, used)):
        if _is_the_users(helper, function):
            found |= words_in(helper)
    return found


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


def place_and_cause(error: Exception, function: python_types.FunctionType) -> tuple[str, str]:
    """Return the user's file and line at which numba gave up, and the line of its message that says why."""
    if isinstance(error, KeyError):  # this is all that numba says of a record's unknown field
        name = error.args[0]
        return _first_use_of(name, "LOAD_ATTR", function), f"Field '{name}' was not found in record"
    message = _COLOURS.sub("", str(error))
    if replaced := _REPLACED.search(message):  # and of this it gives no line
        return _first_use_of(replaced[1], "STORE_ATTR", function), f"'{replaced[1]}' can't be replaced"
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


def _first_use_of(attribute: str, operation: str, function: python_types.FunctionType) -> str:
    """Return the place at which a function, or else one of its helpers, reads or sets an attribute."""
    helpers = [helper for helper in map(plain_function, function.__globals__.values()) if helper]
    for own in (function, *helpers):
        for code in _codes_in(own.__code__):
            for step in dis.get_instructions(code):
                if step.argval == attribute and step.opname == operation and step.positions:
                    return f"{_file_of(own)}, line {step.positions.lineno}"
    return plugins.locate(function)


def _rebuilt(function: python_types.FunctionType, wrap: Wrap, callers: tuple) -> Any:
    """Return a copy of a function, wrapped, whose helpers are such copies too."""
    if function.__code__ in callers:  # with no end to it, that would crash the process
        raise PluginError(f"{plugins.locate(function)}: {function.__name__} calls itself. Write it as a loop.")
    names = _names_in(function.__code__)

    def taken(value: Any, modules: tuple = ()) -> Any:
        helper = plain_function(value)
        if helper and _is_the_users(helper, function):
            return _rebuilt(helper, wrap, (*callers, function.__code__))
        if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
            return np.array(value)  # numba takes no list as a constant
        if _draws_random_numbers(value, names):
            remedy = "A seed could not repeat them, so decide from what is seen alone."
            raise PluginError(f"{plugins.locate(function)}: {function.__name__} draws random numbers. {remedy}")
        if not isinstance(value, python_types.ModuleType) or value in modules:
            return value
        if plugins.is_installed(getattr(value, "__file__", None) or plugins.__file__):
            return value
        copy = python_types.ModuleType(value.__name__ + _COPY)
        vars(copy).update({name: taken(own, (*modules, value)) for name, own in vars(value).items() if name in names})
        vars(copy)["__file__"] = value.__file__
        return copy

    known = {"any": _any, "all": _all, **function.__globals__}
    used = {name: taken(known[name]) for name in _globals_in(function) if name in known}
    cells = tuple(python_types.CellType(taken(cell.cell_contents)) for cell in function.__closure__ or ())
    file = _file_of(function)
    scope = {"__name__": function.__module__, "__file__": file, **used}
    code = _in_the_file(function.__code__, file)
    return wrap(python_types.FunctionType(code, scope, function.__name__, function.__defaults__, cells))


def _file_of(function: python_types.FunctionType) -> str:
    return plugins.file_of_code(function.__code__, function.__globals__)


def _in_the_file(code: python_types.CodeType, file: str) -> python_types.CodeType:
    constants = [_in_the_file(one, file) if isinstance(one, python_types.CodeType) else one for one in code.co_consts]
    return code.replace(co_filename=file, co_consts=tuple(constants))


def _is_the_users(helper: python_types.FunctionType, caller: python_types.FunctionType) -> bool:
    """A library's functions are left to numba, which has its own forms of them. This file's are compiled too."""
    return _file_of(helper) in (_file_of(caller), __file__) or not plugins.is_installed(_file_of(helper))


def _draws_random_numbers(value: Any, names: set[str]) -> bool:
    if isinstance(value, python_types.ModuleType):
        return value.__name__ in _SOURCES_OF_CHANCE or (value.__name__ == "numpy" and "random" in names)
    return type(getattr(value, "__self__", None)).__module__.startswith(_SOURCES_OF_CHANCE)


def _codes_in(code: python_types.CodeType) -> Iterator[python_types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, python_types.CodeType):
            yield from _codes_in(constant)


def _names_in(code: python_types.CodeType) -> set[str]:
    """Return the names of the globals and the attributes that some code uses."""
    return {name for own in _codes_in(code) for name in own.co_names}


def _globals_in(function: python_types.FunctionType) -> list[str]:
    steps = [step for code in _codes_in(function.__code__) for step in dis.get_instructions(code)]
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


def _any(values: Any) -> bool:
    """numba lacks this builtin, and the next."""
    return len([True for value in values if value]) > 0


def _all(values: Any) -> bool:
    return len([True for value in values if not value]) == 0
