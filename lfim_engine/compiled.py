"""The one way kernels are compiled."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, without the GIL so that threads run side by side, and cache on disk where possible."""
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # neither the install nor the home folder is writable
        return numba.njit(nogil=True, error_model="numpy")(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel. Python never calls it, so it is compiled without the wrappers that Python would need."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)(function)
