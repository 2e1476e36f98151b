"""How kernels are compiled, and where their machine code is kept."""

import contextlib
import functools
import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # a NumPy record: mutable named numbers that kernels and Python share

# Casts for kernels, which a type checker should see as giving plain integers.
u32: Callable[[Any], int] = cast(Any, np.uint32)
i64: Callable[[Any], int] = cast(Any, np.int64)

_HERE = Path(__file__).parent
# Without Numba's runtime there is no reference counting, and a kernel that allocates does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached."""
    folder = _cache_folder()
    # Numba reads this setting as it decorates, so other packages' caches stay where they are.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(F, numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


def step(function: F) -> F:
    """Compile a function that only kernels call, and inline it into them."""
    return cast(F, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


@contextlib.contextmanager
def compiling(group: str) -> Iterator[None]:
    """Let one process at a time compile a group of kernels, since two would race on the cache."""
    folder = _cache_folder()
    if folder is None or (folder / f"{group}.done").exists():
        yield
        return
    import filelock

    with filelock.FileLock(folder / "compile.lock"):
        yield
        with contextlib.suppress(OSError):
            (folder / f"{group}.done").touch()


def record_maker(**fields: type) -> Callable[..., Record]:
    """Return a function that makes records with these fields, zero unless it is given their values."""
    dtype = np.dtype(list(fields.items()), align=True)

    def make(**values: float) -> Record:
        record = np.zeros(1, dtype)[0]
        for name, value in values.items():
            record[name] = value
        return record

    return make


@functools.cache
def _cache_folder() -> Path | None:
    """A writable folder named after all kernel sources: Numba alone misses an edit to a callee."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    for source in [*sorted(_HERE.glob("*.py")), _HERE.parent / "arrays.py"]:
        digest.update(source.read_bytes())
    for root in _cache_roots():
        folder = root / f"kernels-{digest.hexdigest()[:16]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _HERE / "__pycache__"
    import platformdirs

    yield platformdirs.user_cache_path("wsc")


class _Announcer(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("wsc."):
            self.said = True
            later = "later runs reuse them" if _cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            logging.getLogger("wsc").info("Compiling kernels, which can take half a minute; %s.", later)

    def on_end(self, happening: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
