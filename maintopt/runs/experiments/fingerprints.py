"""A digest of a plug-in's code and of all the values that it can reach, to tell whether it has changed.

It goes by what is loaded, and not by files, so it serves a notebook too. A pickle would not do, since that names most
code by reference, and holds paths and line numbers.
"""

import copyreg
import dis
import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from maintopt.support import plugins

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_FINDING_BY_NAME = {"eval", "exec", "globals", "__import__", "import_module"}
_BOOKKEEPING = {"__dict__", "__module__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_FROM_DECLARATIONS = ("__dataclass_", "__pydantic_", "__annotat")
"""These attributes of a class follow from its others."""


class UnknowableError(Exception):
    """Its message says what keeps the digest from being sure."""


def fingerprint(plugin: Any) -> str:
    digest = hashlib.sha256()
    # The values are held, so that no later one takes the id of an earlier one.
    seen: dict[int, tuple[int, Any]] = {}
    waiting = [plugin]
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN:
            digest.update(repr(value).encode(errors="backslashreplace") + b",")
        elif id(value) in seen:
            digest.update(b"#%d," % seen[id(value)][0])
        else:
            if not isinstance(value, tuple):  # whether equal tuples are one object is the interpreter's affair
                seen[id(value)] = len(seen), value
            parts = _parts_of(value)
            digest.update(b"%s(%d," % (type(value).__name__.encode(), len(parts)))
            waiting += parts
    return digest.hexdigest()


def _parts_of(value: Any) -> list[Any]:
    if type(value) in (list, tuple):
        return list(value)
    if type(value) in (dict, MappingProxyType):
        return list(value.items())
    if type(value) in (set, frozenset):
        return sorted(value, key=repr)
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable]
    if isinstance(value, ModuleType):
        return _of_a_module(value)
    if isinstance(value, FunctionType):
        return _of_a_function(value)
    if isinstance(value, type):
        return _of_a_class(value)
    return _of_an_object(value)


def _of_a_module(module: ModuleType) -> list[Any]:
    if _is_a_library(module.__name__):
        return [_release_of(module.__name__)]
    return sorted((name, value) for name, value in vars(module).items() if not name.startswith("__"))


def _of_a_function(function: FunctionType) -> list[Any]:
    module = function.__globals__.get("__name__", "")
    held = [cell.cell_contents for cell in function.__closure__ or () if cell != type(cell)()]
    if _is_a_library(module):
        return [_release_of(module), function.__qualname__, held]
    used = {}
    for step in _steps_in(function.__code__):
        is_global = step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
        if step.argval == "import_module" or (is_global and step.argval in _FINDING_BY_NAME):
            raise UnknowableError(f"{function.__name__} finds code by its name, with {step.argval}")
        if step.opname == "IMPORT_NAME" and not _is_a_library(step.argval):
            raise UnknowableError(f"{function.__name__} imports {step.argval or 'a module'} as it runs")
        if is_global and step.argval in function.__globals__:
            used[step.argval] = function.__globals__[step.argval]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), held, used]


def _steps_in(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps_in(constant)


def _of_a_class(kind: type) -> list[Any]:
    if _is_a_library(kind.__module__):
        return [_release_of(kind.__module__), kind.__qualname__]
    names = [name for name in vars(kind) if name not in _BOOKKEEPING and not name.startswith(_FROM_DECLARATIONS)]
    return [kind.__bases__, *((name, vars(kind)[name]) for name in sorted(names))]


def _of_an_object(value: Any) -> list[Any]:
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if _is_a_library(type(value).__module__) and hasattr(value, "__wrapped__"):  # as a cache or numba wraps a function
        return [type(value), value.__wrapped__]
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:  # a user's object may raise anything
        raise UnknowableError(f"it uses a {type(value).__name__}, whose state can't be read") from None
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _is_a_library(name: str | None) -> bool:
    """Say whether a module is installed, as the user's own code is not."""
    top = (name or "").partition(".")[0]
    if top in sys.stdlib_module_names and not getattr(sys.modules.get(top), "__file__", None):
        return True
    if top in sys.modules:
        file = getattr(sys.modules[top], "__file__", None)
    else:
        found = importlib.util.find_spec(top) if top else None
        file = found.origin if found else None
    return top != "__main__" and bool(file) and plugins.is_installed(str(file))


@cache
def _release_of(name: str) -> str:
    """A library counts by its version, and by the one file that is used."""
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    content = Path(file).read_bytes() if file.endswith(".py") else b""
    version = getattr(sys.modules.get(name.partition(".")[0]), "__version__", "")
    return f"{name} {version} {hashlib.sha256(content).hexdigest()}"
