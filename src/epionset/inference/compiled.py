"""The decorator that every compiled kernel uses.

Kernels are cached on disk and release the interpreter lock, so threads run them side by side.
Numba checks only a kernel's own file for changes: after editing a function that kernels in other
files call, delete their `__pycache__`.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Compile a function with Numba; `options` go to `numba.njit`."""
    compile_ = numba.njit(**{"cache": True, "nogil": True, "error_model": "numpy", **options})
    return cast("F", compile_ if function is None else compile_(function))


class _AnnounceCompiling(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. Loading from the cache raises no such event."""

    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("epionset."):
            self.announced = True
            logging.getLogger("epionset").warning(
                "Compiling this method for your machine. This happens once and can take a minute."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing more to say."""


event.register("numba:compile", _AnnounceCompiling())
