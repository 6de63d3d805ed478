"""The decorators for numba kernels."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from radarflood.core.parallel import report_progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Leaving out wrappers that are never called shortens compiling.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_CONSTANTS = ("units.py", "window_state.py")  # Kernels compile in the constants of these.
_COMPILING = "Compiling, on first use only"


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL so that threads scale, and cache on disk."""
    # numba names its cache files after the function. It notices only a change in the function's own
    # file, and crashes on an old cache that names a class which no longer exists.
    function.__qualname__ += "_" + _hash_kernel_sources(function.__module__.partition(".")[0])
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


@cache
def _hash_kernel_sources(package: str) -> str:
    """Hash every module of the package that has compiled functions, or their constants."""
    paths = sorted(Path(import_module(package).__path__[0]).rglob("*.py"))
    texts = ((path.name, path.read_bytes()) for path in paths)
    sources = [text for name, text in texts if __name__.encode() in text or name in _CONSTANTS]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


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
