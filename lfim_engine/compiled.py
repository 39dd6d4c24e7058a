"""How kernels are compiled."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np

from lfim_engine.kernel_cache import KernelCache

_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the GIL so that threads run side by side, and keep on disk."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # neither the install nor the home folder is writable
        compiled._cache = KernelCache(function)
    return compiled


def summing(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel whose sums may be taken in any order, and so several terms at a time."""
    return numba.njit(error_model="numpy", fastmath={"reassoc", "contract"}, **_UNWRAPPED)(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel.

    Python never calls it, so it is compiled without the wrappers that Python would need.
    """
    return numba.njit(error_model="numpy", **_UNWRAPPED)(function)


# The coefficients of each even power and the odd one after it, from the highest down.
_TAYLOR = tuple((1 / math.factorial(n), 1 / math.factorial(n + 1)) for n in range(12, -1, -2))
_ROUNDER = 1.5 * 2**52  # adding this leaves the nearest whole number in the low bits
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06


@numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
def exp(x: float) -> float:
    """exp(x) to rounding error, for kernels.

    Numba calls the C library's one value at a time; this one vectorises.
    """
    bounded = min(max(x, -700.0), 700.0)
    shifted = bounded * math.log2(math.e) + _ROUNDER
    halvings = shifted - _ROUNDER
    rest = bounded - halvings * _LN2_HIGH - halvings * _LN2_LOW
    # Two short chains of multiplications, which the processor runs side by side.
    square = rest * rest
    even, odd = _TAYLOR[0]
    for of_even, of_odd in _TAYLOR[1:]:
        even = even * square + of_even
        odd = odd * square + of_odd
    series = even + odd * rest
    power: Any = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52)
    return series * power.view(np.float64) if x <= 700 else math.inf
