"""The one place that sets numba's options."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from lawfinder.runtime import progress
from lawfinder.runtime.ulimit import require_compiler_room

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so reference counting is off: it would cost more than a small callee.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where a folder is writable.

    The cache misses edits to callees in other files, so kernels that call each other share a file.
    """
    compiled: Any = uncached_kernel(function)
    with suppress(RuntimeError):
        compiled._cache = _MendingCache(function)  # noqa: SLF001 - numba has no setting for this
    return cast(Function, compiled)


def uncached_kernel(function: Function) -> Function:
    """Compile on first use, in each process."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A small part of kernels, which is compiled into each of them. Python can't call it."""
    only_inside = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **only_inside)(function))


class _MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that counts a damaged file as a miss, and a full disk as no reason to stop."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        require_compiler_room()
        # numba would first load its whole compiler, and SciPy, which is a third of a short run.
        # A kernel that allocates nothing needs neither.
        context.refresh = lambda: None
        try:
            return super().load_overload(signature, context)
        except MemoryError:
            raise
        except Exception:  # a damaged pickle can raise nearly anything
            return None
        finally:
            del context.refresh

    def save_overload(self, signature: Any, result: Any) -> None:
        for _ in range(2):
            with suppress(Exception):
                super().save_overload(signature, result)
                return
            with suppress(OSError):  # the index is damaged, or names a file that wasn't written
                self.flush()


class _CompileNotice(event.Listener):  # type: ignore[misc]
    cold = True

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not function.__module__.startswith("lawfinder"):
            return
        require_compiler_room(cold=self.cold and not function.__closure__)
        if not function.__closure__:
            self.cold = False
            progress.notice(
                "Compiling the numerical kernels, which takes a few seconds the first time."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing is left to say."""


event.register("numba:compile", _CompileNotice())
