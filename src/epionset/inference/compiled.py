"""The decorator that every compiled kernel uses.

Kernels are cached on disk and release the interpreter lock, so threads run them side by side.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import event

from epionset.inference.kernel_cache import cache_folder, is_ours, located

F = TypeVar("F", bound=Callable[..., Any])


@overload
def kernel(function: F, /) -> F: ...
@overload
def kernel(**options: Any) -> Callable[[F], F]: ...
def kernel(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Compile a function with Numba; `options` go to `numba.njit`."""

    def compile_(plain: F) -> F:
        cache = cache_folder() is not None and Path(plain.__code__.co_filename).is_file()
        defaults = {"cache": cache, "nogil": True, "error_model": "numpy"}
        with located():
            return cast("F", numba.njit(**defaults | options)(plain))

    return compile_ if function is None else compile_(function)


class _AnnounceCompiling(event.Listener):  # type: ignore[misc]
    """Says once why the first run is slow. Loading from the cache raises no such event."""

    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and is_ours(started):
            self.announced = True
            how_often = (
                "This happens once and can take a minute."
                if cache_folder()
                else "To keep the result, set NUMBA_CACHE_DIR to a folder that can be written."
            )
            logging.getLogger("epionset").warning(
                "Compiling this method for your machine. %s", how_often
            )

    def on_end(self, ended: Any) -> None:
        """Nothing more to say."""


event.register("numba:compile", _AnnounceCompiling())
