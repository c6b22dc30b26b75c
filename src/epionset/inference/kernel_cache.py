"""Where compiled kernels are kept.

Numba checks only a kernel's own file for changes, though its machine code includes the kernels and
constants that it imports. So each module's folder is named after its source and that of every
module it imports: an upgrade can never run old code, and recompiles only what changed.
"""

import functools
import hashlib
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import event

_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from epionset\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_configuring = threading.Lock()


@functools.cache
def cache_folder() -> Path | None:
    """The first folder that can be written, or None. Its files are run, so it must be private."""
    for find in (_chosen_folder, _user_folder, _temporary_folder):
        with suppress(OSError, RuntimeError, KeyError):
            if (folder := find()) and folder.is_absolute():
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _chosen_folder() -> Path | None:
    chosen = numba.config.CACHE_DIR
    return Path(chosen, "epionset").absolute() if chosen else None


def _user_folder() -> Path:
    return platformdirs.user_cache_path("epionset", appauthor=False) / "kernels"


def _temporary_folder() -> Path | None:
    """For an account with no home. Anyone could have made a folder of this name first."""
    if not hasattr(os, "getuid"):
        return None
    folder = Path(tempfile.gettempdir(), f"epionset-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None


@functools.cache
def _imports(source: Path) -> list[Path]:
    modules = [
        _PACKAGE.joinpath(*module.decode().split("."), name.decode())
        for module, names in _IMPORT.findall(source.read_bytes())
        for name in (b"", *re.findall(rb"\w+", names))
    ]
    files = (file for m in modules for file in (m.with_suffix(".py"), m / "__init__.py"))
    return [file for file in files if file.is_file()]


@functools.cache
def _source_digest(source: Path) -> str:
    sources = [source]
    for one in sources:
        sources += [file for file in _imports(one) if file not in sources]
    parts = [numba.__version__.encode(), *(file.read_bytes() for file in sources)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]


class Locator:
    """Tells Numba where a kernel is kept, as NUMBA_CACHE_LOCATOR_CLASSES provides for."""

    def __init__(self, function: Callable[..., Any], source: Path) -> None:
        self._py_file = str(source)  # Numba names it in its warnings.
        self.line = function.__code__.co_firstlineno
        self.digest = _source_digest(source)
        self.folder = Path(cache_folder() or "", f"{source.stem}-{self.digest}")

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> "Locator":
        return cls(function, Path(source))

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> str:
        return self.digest

    def get_disambiguator(self) -> str:
        return str(self.line)


@contextmanager
def located() -> Iterator[None]:
    """Use `Locator` for the kernels declared meanwhile, and for no other program's."""
    with _configuring:
        before = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
        try:
            yield
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = before


class _OneWriter(event.Listener, threading.local):  # type: ignore[misc]
    """Lets one process at a time save a kernel.

    Numba numbers a kernel's signatures as it saves them, so two first runs could file different
    code under one number. It saves after compiling and before it releases its compiler lock.
    """

    depth = 0
    saving: tuple[int, Any] | None = None

    def on_start(self, started: Any) -> None:
        self.depth += started.kind == "numba:compiler_lock"

    def on_end(self, ended: Any) -> None:
        if ended.kind == "numba:compiler_lock":
            self.depth -= 1
            if self.saving and self.depth < self.saving[0]:
                self.saving[1].release()
                self.saving = None
        elif is_ours(ended) and not self.saving and (folder := cache_folder()):
            from filelock import FileLock

            with suppress(OSError, NotImplementedError):  # Some network drives have no locks.
                self.saving = (self.depth, FileLock(folder / "lock").acquire(timeout=30).lock)


def is_ours(compiling: Any) -> bool:
    """Whether a "numba:compile" event concerns one of this package's kernels."""
    return str(compiling.data["dispatcher"].py_func.__module__).startswith("epionset.")


_writer = _OneWriter()
event.register("numba:compile", _writer)
event.register("numba:compiler_lock", _writer)
