"""Let kernels call code that was not written for them."""

from collections.abc import Callable

from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address, register_jitable


def special_function(name: str, arguments: int) -> Callable[..., float]:
    """Return a function of `scipy.special`. It takes so many numbers, and then a 0 that Cython asks for."""
    # Linked by name rather than by address, which numba could not cache.
    binding.add_symbol(f"maintopt_{name}", get_cython_function_address("scipy.special.cython_special", name))
    return types.ExternalFunction(f"maintopt_{name}", types.float64(*[types.float64] * arguments, types.intc))


def allow_in_kernels(function: Callable) -> None:
    """Make a plain function of a lower floor callable from compiled code as well."""
    register_jitable(function)
