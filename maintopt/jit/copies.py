"""Copy a user's plain function together with the constants and the plain functions that it uses."""

import dis
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from maintopt.errors import PluginError
from maintopt.support import plugins

Wrap = Callable[[types.FunctionType], Any]
_COPY = "_copy"
_SOURCES_OF_CHANCE = ("random", "numpy.random")


def plain_function(thing: Any) -> types.FunctionType | None:
    """Return the Python function that something is, or that numba has compiled it from."""
    function = getattr(thing, "py_func", thing)
    return function if isinstance(function, types.FunctionType) else None


def self_contained(function: types.FunctionType) -> types.FunctionType:
    """Return a copy that holds just what it uses. It is pickled whole, so it needs no file where it is unpickled."""
    return rebuilt(function, lambda copy: copy, ())


def words_in(function: types.FunctionType) -> set[str]:
    """Return the attributes and the texts that a self-contained function or its helpers name."""
    codes = list(_codes_in(function.__code__))
    found = _names_in(function.__code__) | {one for code in codes for one in code.co_consts if isinstance(one, str)}
    used = [*function.__globals__.values(), *(cell.cell_contents for cell in function.__closure__ or ())]
    for module in [one for one in used if isinstance(one, types.ModuleType) and one.__name__.endswith(_COPY)]:
        used += vars(module).values()
    for helper in filter(None, map(plain_function, used)):
        if _is_the_users(helper, function):
            found |= words_in(helper)
    return found


def first_use_of(attribute: str, operation: str, function: types.FunctionType) -> str:
    """Return the place at which a function, or else one of its helpers, reads or sets an attribute."""
    helpers = [helper for helper in map(plain_function, function.__globals__.values()) if helper]
    for own in (function, *helpers):
        for code in _codes_in(own.__code__):
            for step in dis.get_instructions(code):
                if step.argval == attribute and step.opname == operation and step.positions:
                    return f"{_file_of(own)}, line {step.positions.lineno}"
    return plugins.locate(function)


def rebuilt(function: types.FunctionType, wrap: Wrap, callers: tuple) -> Any:
    """Return a copy of a function, wrapped, whose helpers are such copies too."""
    if function.__code__ in callers:  # with no end to it, that would crash the process
        raise PluginError(f"{plugins.locate(function)}: {function.__name__} calls itself. Write it as a loop.")
    names = _names_in(function.__code__)

    def taken(value: Any, modules: tuple = ()) -> Any:
        helper = plain_function(value)
        if helper and _is_the_users(helper, function):
            return rebuilt(helper, wrap, (*callers, function.__code__))
        if isinstance(value, list) and all(isinstance(item, int | float) for item in value):
            return np.array(value)  # numba takes no list as a constant
        if _draws_random_numbers(value, names):
            remedy = "A seed could not repeat them, so decide from what is seen alone."
            raise PluginError(f"{plugins.locate(function)}: {function.__name__} draws random numbers. {remedy}")
        if not isinstance(value, types.ModuleType) or value in modules:
            return value
        if plugins.is_installed(getattr(value, "__file__", None) or plugins.__file__):
            return value
        copy = types.ModuleType(value.__name__ + _COPY)
        vars(copy).update({name: taken(own, (*modules, value)) for name, own in vars(value).items() if name in names})
        vars(copy)["__file__"] = value.__file__
        return copy

    known = {"any": _any, "all": _all, **function.__globals__}
    used = {name: taken(known[name]) for name in _globals_in(function) if name in known}
    cells = tuple(types.CellType(taken(cell.cell_contents)) for cell in function.__closure__ or ())
    file = _file_of(function)
    scope = {"__name__": function.__module__, "__file__": file, **used}
    code = _in_the_file(function.__code__, file)
    return wrap(types.FunctionType(code, scope, function.__name__, function.__defaults__, cells))


def _file_of(function: types.FunctionType) -> str:
    return plugins.file_of_code(function.__code__, function.__globals__)


def _in_the_file(code: types.CodeType, file: str) -> types.CodeType:
    constants = [_in_the_file(one, file) if isinstance(one, types.CodeType) else one for one in code.co_consts]
    return code.replace(co_filename=file, co_consts=tuple(constants))


def _is_the_users(helper: types.FunctionType, caller: types.FunctionType) -> bool:
    """A library's functions are left to numba, which has its own forms of them. This file's are compiled too."""
    return _file_of(helper) in (_file_of(caller), __file__) or not plugins.is_installed(_file_of(helper))


def _draws_random_numbers(value: Any, names: set[str]) -> bool:
    if isinstance(value, types.ModuleType):
        return value.__name__ in _SOURCES_OF_CHANCE or (value.__name__ == "numpy" and "random" in names)
    return type(getattr(value, "__self__", None)).__module__.startswith(_SOURCES_OF_CHANCE)


def _codes_in(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _codes_in(constant)


def _names_in(code: types.CodeType) -> set[str]:
    """Return the names of the globals and the attributes that some code uses."""
    return {name for own in _codes_in(code) for name in own.co_names}


def _globals_in(function: types.FunctionType) -> list[str]:
    steps = [step for code in _codes_in(function.__code__) for step in dis.get_instructions(code)]
    return sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})


def _any(values: Any) -> bool:
    """numba lacks this builtin, and the next."""
    return len([True for value in values if value]) > 0


def _all(values: Any) -> bool:
    return len([True for value in values if not value]) == 0
