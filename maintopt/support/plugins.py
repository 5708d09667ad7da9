"""Load users' Python code, and say where it went wrong."""

import hashlib
import importlib
import inspect
import itertools
import sys
import sysconfig
import traceback
import types
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

import maintopt
from maintopt.errors import InputError, PluginError, suggest
from maintopt.support import confinement

FINITE_REMEDY = "Return a finite number, or raise maintopt.ImpossiblePlanError to rule the plan out."
_PREFIX = "maintopt_plugin_"
_SENT = "<dynamic-code>"
_LIBRARY_FOLDERS = (
    str(Path(maintopt.__file__).parent),
    "<frozen",
    *{sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")},
)
_neighbours: dict[str, tuple[Path, bytes]] = {}
"""The modules that plug-in files have imported from their own folders, each with its file and what that held."""
_objects: dict[str, Any] = {}
"""The rules that were given as objects, by the references that policies hold for them."""
_copies: dict[Path, Path] = {}
"""Where the runs that were opened keep their copies of some files."""


def check_reference(value: object) -> Any:
    """Accept `file.py:Name`, `package.module:Name` or the object itself, without running anything."""
    if isinstance(value, str):
        source, _, name = value.rpartition(":")
        if source and name:
            return value
    elif callable(value) or hasattr(value, "decode"):
        return value
    raise InputError(f'{value!r} does not name Python code. Write "file.py:Name" or "package.module:Name".')


def check_optional_reference(value: object) -> Any:
    return None if value is None else check_reference(value)


def lasting_reference(value: object) -> str:
    """Return text that names some code from any folder, as a policy must. An object is kept under that name."""
    reference = check_reference(value)
    if isinstance(reference, str):
        file = file_of(reference)
        return relocate(reference, file.resolve()) if file and not file.is_absolute() else reference
    name = reference_to(reference)
    for number in itertools.count(2):
        if _objects.setdefault(name, reference) is reference:
            break
        name = f"{reference_to(reference)}#{number}"  # two lambdas, say, have one name
    return name


def set_object(reference: str, code: Any) -> None:
    """Let a reference mean an object, unless it names a file that is there."""
    _objects[reference] = code


def set_copy(original: Path, copy: Path) -> None:
    _copies[original] = copy


def source_of(file: Path) -> Path:
    """Return a file; or if it is gone, the copy that a run has kept."""
    return file if file.is_file() else _copies.get(file, file)


def in_brief(reference: str) -> str:
    """Return a reference without the folders of its file."""
    file = file_of(reference)
    return relocate(reference, file.name) if file else reference


def file_of(reference: object) -> Path | None:
    """Return the file that a `file.py:Name` reference names."""
    if isinstance(reference, str) and (source := reference.rpartition(":")[0]).endswith(".py"):
        return Path(source)
    return None


def relocate(reference: str, path: Path | str) -> str:
    return f"{path}:{reference.rpartition(':')[2]}"


def reference_to(thing: Any) -> str:
    """Return how a stored study names a plug-in that was given as an object."""
    if isinstance(thing, str):
        return thing
    named = thing if hasattr(thing, "__qualname__") else type(thing)
    return f"{named.__module__}:{named.__qualname__}"


def load(reference: Any) -> Any:
    """Return the object that a reference names. This runs the user's code."""
    if not isinstance(reference, str):
        return reference
    confinement.check_code(reference)
    source, _, name = reference.rpartition(":")
    file = file_of(reference)
    path = file and source_of(file)
    if reference in _objects and not (path and path.is_file()):
        return _objects[reference]
    if path and not path.is_file():
        raise PluginError(f"{path}: no such file. A plug-in's path is relative to the study file.")
    try:
        found = _run_file(path.resolve()) if path else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise PluginError(f"{source} could not be loaded: {blame(error)}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            names = [known for known in dir(found) if not known.startswith("_")]
            raise PluginError(f"{source} has no '{part}'. {suggest(part, names)}")
        found = getattr(found, part)
    return found


def is_installed(file: str) -> bool:
    """Say whether a file belongs to Python, to maintopt or to an installed library."""
    return file.startswith(_LIBRARY_FOLDERS)


def _run_file(path: Path) -> types.ModuleType:
    _forget_stale_neighbours(path.parent)
    module = types.ModuleType(_PREFIX + hashlib.sha256(bytes(path)).hexdigest()[:12])
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    before = set(sys.modules)
    sys.path.insert(0, str(path.parent))
    wrote_no_bytecode = sys.dont_write_bytecode
    try:
        # Compiled from source each time, so that a mended file is never shadowed by stale bytecode.
        sys.dont_write_bytecode = True
        exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
    finally:
        sys.dont_write_bytecode = wrote_no_bytecode
        sys.path.remove(str(path.parent))
    # Workers can't import the file or its neighbours, so those travel with each task.
    _send_by_value(module)
    for name in set(sys.modules) - before:
        file = getattr(sys.modules[name], "__file__", None)
        if file and Path(file).is_relative_to(path.parent) and not is_installed(file):
            _send_by_value(sys.modules[name])
            _neighbours[name] = Path(file), Path(file).read_bytes()
    return module


def _send_by_value(module: types.ModuleType) -> None:
    """numba sends the functions that it has compiled through a cloudpickle of its own."""
    for pickler in filter(None, [cloudpickle, sys.modules.get("numba.cloudpickle")]):
        pickler.register_pickle_by_value(module)


def _forget_stale_neighbours(folder: Path) -> None:
    """Have the neighbours imported again if one of them has changed, or belongs to another folder's plug-in."""
    for file, content in _neighbours.values():
        if not file.is_relative_to(folder) or not file.is_file() or file.read_bytes() != content:
            break
    else:
        return
    for name in _neighbours:
        sys.modules.pop(name, None)
    _neighbours.clear()
    importlib.invalidate_caches()


def blame(error: BaseException, function: Callable | None = None) -> str:
    """Return the user's own file and line nearest to where `error` arose, and its cause."""
    cause = f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError):
        return f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        file = file_of_code(frame.f_code, frame.f_globals)
        if not is_installed(file):
            return f"{file}, line {line}: {cause}"
    return f"{locate(function)}: {cause}" if function else cause


def file_of_code(code: types.CodeType, scope: Mapping[str, Any]) -> str:
    """Return the file of some code. Once cloudpickle has sent it, only its globals know that."""
    if code.co_filename == _SENT:
        return scope.get("__file__", _SENT)
    return code.co_filename


def locate(thing: Any) -> str:
    """Return the file and line at which a function or class is defined."""
    if code := getattr(thing, "__code__", None):
        return f"{file_of_code(code, getattr(thing, '__globals__', {}))}, line {code.co_firstlineno}"
    try:
        return f"{inspect.getsourcefile(thing)}, line {inspect.getsourcelines(thing)[1]}"
    except (OSError, TypeError):
        return reference_to(thing)
