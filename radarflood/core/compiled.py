"""The decorators for numba kernels."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL so that threads scale, and cache on disk."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes and returns no array. It counts no references, and compiles sooner."""
    return _cached(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean function that only kernels call."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(function, **options))


def inlined(function: Function) -> Function:
    """A part of a kernel that is compiled into it, so that constant arguments shape its loops."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


def awaits_compiling(function: Any) -> bool:
    """Whether a kernel is neither in memory nor in a cache on disk that could hold it."""
    if getattr(function, "signatures", True) or function.stats.cache_path is None:
        return False
    source = Path(function.py_func.__code__.co_filename)
    indexes = Path(function.stats.cache_path).glob(f"{source.stem}.{function.__name__}-*.nbi")
    try:
        return all(index.stat().st_mtime < source.stat().st_mtime for index in indexes)
    except OSError:
        return False


def _cached(function: Function, **options: Any) -> Function:
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS, **options)
    except RuntimeError:
        # Neither the install folder nor the user's cache folder can be written.
        compiled = numba.njit(function, nogil=True, **_OPTIONS, **options)
    return cast(Function, compiled)
