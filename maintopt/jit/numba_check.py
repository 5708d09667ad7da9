"""Check the parts of numba's private interface that the kernels use, before any of them is compiled.

pyproject.toml keeps numba to the versions that were tested. This check is for an installation that has overruled it.
"""

from importlib import import_module
from operator import attrgetter

import numba

from maintopt.errors import MaintoptError

_PRIVATE_NAMES = {
    "numba.core.base": (
        "BaseContext.make_array",
        "BaseContext.cast",
        "BaseContext.is_true",
        "BaseContext.call_internal",
    ),
    "numba.core.caching": ("FunctionCache._load_overload", "IndexDataCacheFile"),
    "numba.core.cgutils": ("alloca_once_value", "gep_inbounds", "get_or_insert_function"),
    "numba.core.codegen": (
        "JITCodeLibrary._optimize_final_module",
        "JITCodeLibrary._finalize_final_module",
        "JITCodeLibrary.add_linking_library",
    ),
    "numba.core.compiler": (
        "compile_extra",
        "CompilerBase",
        "DefaultPassBuilder.define_nopython_pipeline",
        "Flags.no_compile",
        "Flags.forceinline",
        "Flags.no_rewrites",
    ),
    "numba.core.registry": ("cpu_target.target_context.codegen",),
    "numba.core.cpu": (
        "CPUTargetOptions._nrt",
        "CPUTargetOptions.no_cfunc_wrapper",
    ),
}


def check_numba() -> None:
    """Raise a `MaintoptError` that names the remedy, if numba lacks something that the kernels need."""
    for module, names in _PRIVATE_NAMES.items():
        for name in names:
            try:
                attrgetter(name)(import_module(module))
            except (ImportError, AttributeError):
                raise MaintoptError(
                    f"numba {numba.__version__} has no {module}.{name}, which the simulator needs. "
                    "Install maintopt again with pip, which then chooses a version of numba that works."
                ) from None
