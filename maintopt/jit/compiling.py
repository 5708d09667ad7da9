"""Compile each kernel once, and keep it on disk where that is possible and safe.

numba's own cache goes stale when a callee in another file changes, goes by paths and times, raises when nowhere is
writable, and can crash on a damaged file. So a kernel's folder is named after the content of all that it is made from,
and its files are checked against a digest before numba reads them.
"""

import hashlib
import inspect
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from filelock import FileLock, Timeout
from llvmlite import ir
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from maintopt.jit.numba_check import check_numba

_log = logging.getLogger("maintopt")

# Compiled code allocates nothing, so it needs no reference counts, which would cost more than its work.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_MOST_KEPT = 20
"""Kernels on disk. One release has about five."""


@intrinsic
def seldom(_: Any, condition: Any) -> Any:
    """Return a condition, and tell the compiler to keep the code that it guards out of the usual way."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit, bit]))
        return builder.call(expect, [context.is_true(builder, condition, values[0]), bit(0)])

    return numba.boolean(condition), emit


@intrinsic
def is_given(_: Any, value: Any) -> Any:
    """Say whether a value is other than None. Its type tells, so the compiler drops the code that is not needed."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return ir.IntType(1)(value != numba.none)

    return numba.boolean(value), emit


class _QuickCache(FunctionCache):
    """numba's cache, without its first step of importing all that the compiler knows, which takes half a second.

    A kernel that is only loaded needs none of that, as it allocates nothing.
    """

    def __init__(self, function: Callable, folder: Path) -> None:
        super().__init__(function)
        # The folder's name stands for the sources, so neither their place nor their time of change counts.
        self._cache_file = IndexDataCacheFile(str(folder), "kernel", source_stamp=folder.name)

    def load_overload(self, signature: tuple, target_context: Any) -> Any:
        return self._load_overload(signature, target_context)


class _KeptKernel(CPUDispatcher):
    def __init__(self, function: Callable, folder: Path) -> None:
        super().__init__(function, targetoptions={"nopython": True, **_OPTIONS})
        self._cache = _QuickCache(function, folder)


_compiled: dict[tuple[Callable, object], Callable] = {}
_compiling = threading.Lock()


def call_compiled(function: Callable[..., int], *arguments: object, variant: object = None) -> int:
    """Call a kernel. For one `variant` of it, the arguments must always have the same types."""
    with _compiling:
        if (function, variant) not in _compiled:
            _compiled[function, variant] = compile_entry(function, arguments, variant)
    return _compiled[function, variant](*arguments)


def compile_entry(function: Callable, arguments: tuple, variant: object = None) -> Callable:
    """Return `function`, compiled for the types of `arguments`."""
    check_numba()
    signature = tuple(map(numba.typeof, arguments))
    folder = _folder_of(function, variant)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{folder}.lock", timeout=120):
            return _through_cache(function, signature, folder)
    except Exception as error:  # Whatever is wrong with the cache, a real fault shows again below.
        _log.info("Compiling the simulator; it can't be kept in %s (%s).", folder.parent, error)
        return numba.njit(signature, **_OPTIONS)(function)


def awaits_the_cache(function: Callable) -> bool:
    """Say whether a kernel is still to be compiled, and can then be kept on disk."""
    if (function, None) in _compiled or os.path.isfile((folder := _folder_of(function, None)) / "digest"):
        return False
    with suppress(OSError):
        folder.parent.mkdir(parents=True, exist_ok=True)
    return os.access(folder.parent, os.W_OK)


def _folder_of(function: Callable, variant: object) -> Path:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir()) / "maintopt"
    host = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    stamp = (numba.__version__, sys.version_info[:2], host, function.__module__, function.__name__, variant)
    sources = _sources_of(function)
    # A constant may come from a file that leaves no other trace, and its value is compiled in.
    constants = [[item for item in names.items() if _is_a_constant(*item)] for names in sources.values()]
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        salt = repr((stamp, constants))
    return root / f"kernel-{_digest([Path(__file__), *sources], salt)[:16]}"


def _sources_of(function: Callable) -> dict[Path, dict[str, Any]]:
    """Return the kernel's file, and those of its package from which it imports, directly or not, with their names."""
    package = function.__module__.partition(".")[0]
    found = {function.__module__: (Path(function.__code__.co_filename), function.__globals__)}
    waiting = [function.__globals__]
    while waiting:
        for value in waiting.pop().values():
            name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
            if not isinstance(name, str) or name in found or not name.startswith(f"{package}."):
                continue
            module = sys.modules[name]
            if not hasattr(module, "__path__"):  # what a package holds depends on what else was imported
                found[name] = Path(inspect.getfile(module)), vars(module)
                waiting.append(vars(module))
    return dict(found[name] for name in sorted(found))


def _is_a_constant(name: str, value: Any) -> bool:
    if isinstance(value, tuple):
        return all(_is_a_constant(name, item) for item in value)
    return not name.startswith("__") and isinstance(value, int | float | np.number | np.ndarray | np.dtype)


def _through_cache(function: Callable, signature: tuple, folder: Path) -> Callable:
    seal = folder / "digest"
    if not seal.is_file() or seal.read_bytes() != _digest_of_the_cache(folder).encode():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        _log.info("Compiling the simulator. This takes about half a minute, the first time only.")
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = _KeptKernel(function, folder)
    finally:
        numba.config.CACHE_DIR = before
    compiled.compile(signature)
    compiled.disable_compile()
    if compiled.stats.cache_misses:
        seal.write_text(_digest_of_the_cache(folder))
        _remove_the_least_used(folder.parent)
    with suppress(OSError):
        os.utime(folder)
    return compiled


def _remove_the_least_used(root: Path) -> None:
    """Some are left for other releases that share the cache. One that is being loaded is locked, and stays."""
    with suppress(OSError):
        folders = [path for path in root.glob("kernel-*") if path.is_dir()]
        folders.sort(key=lambda folder: folder.stat().st_mtime, reverse=True)
        for folder in folders[_MOST_KEPT:]:
            with suppress(Timeout), FileLock(f"{folder}.lock", timeout=0):
                shutil.rmtree(folder)
            if not folder.exists():
                Path(f"{folder}.lock").unlink(missing_ok=True)


def _digest_of_the_cache(folder: Path) -> str:
    return _digest(sorted(folder.glob("*.nb[ic]")))


def _digest(files: list[Path], salt: str = "") -> str:
    return hashlib.sha256(b"".join([salt.encode(), *map(Path.read_bytes, files)])).hexdigest()
