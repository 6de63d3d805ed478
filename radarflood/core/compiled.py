"""The decorators for numba kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from radarflood.core.parallel import report_progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Leaving out wrappers that are never called shortens compiling.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = "Compiling, on first use only"


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL so that threads scale, and cache on disk."""
    try:
        compiled = numba.njit(function, nogil=True, cache=True, **_OPTIONS)
    except RuntimeError:  # Neither the install folder nor the user's cache folder can be written.
        compiled = numba.njit(function, nogil=True, **_OPTIONS)
    event.register("numba:compile", _CompileReporter(compiled))
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """Compile a function that only kernels call."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(function, **options))


def inlined(function: Function) -> Function:
    """Compile a function into its caller, so that constant arguments fix its loops' lengths."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))


class _CompileReporter(event.Listener):
    """Shows progress while one kernel compiles. Loading it from the cache raises no event."""

    def __init__(self, compiled: object) -> None:
        self._compiled = compiled

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self._compiled:
            report_progress(_COMPILING, 0, 0)

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self._compiled:
            report_progress(_COMPILING, 1, 1)


lean_kernel = kernel  # OLD NAME
