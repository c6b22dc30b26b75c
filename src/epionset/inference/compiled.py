"""The decorator that every compiled kernel uses.

Kernels are cached on disk and release the interpreter lock, so threads run them side by side.
"""

import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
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

    def compile_(plain: F) -> F:
        defaults = {"cache": True, "nogil": True, "error_model": "numpy"}
        compiled = numba.njit(**defaults | options)(plain)
        # Numba checks only a kernel's own file for changes, though its machine code includes the
        # kernels it calls. After an upgrade it would go on running their old code.
        if index := getattr(getattr(compiled, "_cache", None), "_cache_file", None):
            index._source_stamp = (index._source_stamp, _source_digest())
        return cast("F", compiled)

    return compile_ if function is None else compile_(function)


@functools.cache
def _source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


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
