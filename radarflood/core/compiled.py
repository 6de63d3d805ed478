"""The decorator for numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL so that threads scale, and cache on disk."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True, error_model="numpy")
    except RuntimeError:
        # Neither the install folder nor the user's cache folder can be written.
        compiled = numba.njit(function, nogil=True, error_model="numpy")
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A part of a kernel that is compiled into it, so that constant arguments shape its loops."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))
