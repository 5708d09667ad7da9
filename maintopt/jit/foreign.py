"""Let kernels call code that was not written for them."""

from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic, register_jitable


def special_function(name: str, arguments: int) -> Callable[..., float]:
    """Return a function of `scipy.special`. It takes so many numbers, and then a 0 that Cython asks for."""
    # Linked by name rather than by address, which numba could not cache.
    binding.add_symbol(f"maintopt_{name}", get_cython_function_address("scipy.special.cython_special", name))
    return types.ExternalFunction(f"maintopt_{name}", types.float64(*[types.float64] * arguments, types.intc))


def allow_in_kernels(function: Callable) -> None:
    """Make a plain function of a lower floor callable from compiled code as well."""
    register_jitable(function)


@intrinsic
def call_at(_: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    """Call the C function at an address with the memory of three arrays, and return its number.

    The address is a plain value, so one compiled kernel serves any such function.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = context.get_value_type(types.voidptr)
        arguments = []
        for kind, value in zip(signature.args[1:], values[1:]):
            arguments.append(builder.bitcast(context.make_array(kind)(context, builder, value).data, pointer))
        function = builder.inttoptr(values[0], ir.FunctionType(ir.DoubleType(), [pointer] * 3).as_pointer())
        return builder.call(function, arguments)

    return types.float64(address, first, second, third), emit
