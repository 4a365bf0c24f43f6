"""The one place that sets numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lawfinder.runtime import progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting is off: it would cost more than a small callee.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where a folder is writable.

    The cache misses edits to callees in other files, so kernels that call each other share a file.
    """
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return uncached_kernel(function)


def uncached_kernel(function: Function) -> Function:
    """Compile on first use, in each process."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith("lawfinder") and not function.__closure__:
            progress.notice(
                "Compiling the numerical kernels, which takes a few seconds the first time."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _CompileNotice())
