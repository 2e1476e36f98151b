"""How kernels are compiled, and where their machine code is kept.

Kernels are compiled without Numba's runtime, so they count no references and cannot allocate: Python
owns every array. None of these choices reaches other Numba code in the same process.
"""

import contextlib
import functools
import hashlib
import logging
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import event

from wsc.errors import WscError

F = TypeVar("F", bound=Callable[..., Any])
Record = Any  # a NumPy record: mutable named numbers that kernels and Python share

# Casts for kernels, which a type checker should see as giving plain integers.
u32: Callable[[Any], int] = cast(Any, np.uint32)
i64: Callable[[Any], int] = cast(Any, np.int64)

_HERE = Path(__file__).parent
_COMMON_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = _COMMON_OPTIONS | {"nogil": True}
STEP_OPTIONS = _COMMON_OPTIONS | {"forceinline": True, "no_cpython_wrapper": True}
_TESTED_NUMBA = "0.68"

_kernels: set[Any] = set()


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and its machine code is cached."""
    folder = cache_folder()
    # Numba reads this setting as it decorates, so other packages' caches stay where they are.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=folder is not None, **_KERNEL_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    _kernels.add(compiled)
    return cast(F, compiled)


def step(function: F) -> F:
    """Compile a function that only kernels call, and inline it into them."""
    return cast(F, numba.njit(**STEP_OPTIONS)(function))


def record_maker(**fields: type) -> Callable[..., Record]:
    """Return a function that makes records with these fields, zero unless it is given their values."""
    dtype = np.dtype(list(fields.items()), align=True)

    def make(**values: float) -> Record:
        record = np.zeros(1, dtype)[0]
        for name, value in values.items():
            record[name] = value
        return record

    return make


@contextlib.contextmanager
def compiling(group: str) -> Iterator[None]:
    """Let one process at a time compile a group of kernels, so that the others load what it made."""
    folder = cache_folder()
    if folder is None or is_compiled(group):
        yield
        return
    with _compile_lock(folder):
        yield
        with contextlib.suppress(OSError):
            _marker(folder, group).touch()


def is_compiled(group: str) -> bool:
    """Whether the cache holds this whole group of kernels."""
    folder = cache_folder()
    return folder is not None and _marker(folder, group).exists()


def _marker(folder: Path, group: str) -> Path:
    return folder / f"{group}-{_installation_key()}.done"


@contextlib.contextmanager
def _compile_lock(folder: Path) -> Iterator[None]:
    """Hold a lock in the cache, or else in this machine's temporary folder, or else none.

    Some clusters' file systems have no locks. Without one, work is repeated but nothing is harmed: Numba
    replaces its files whole, and processes that share a folder write the same machine code.
    """
    import filelock

    with contextlib.ExitStack() as held:
        for path in (folder / "compile.lock", Path(tempfile.gettempdir(), f"wsc-{folder.name}.lock")):
            with contextlib.suppress(OSError):
                _try_locking(path.parent)
                held.enter_context(filelock.FileLock(path))
                break
        yield


def _try_locking(folder: Path) -> None:
    """Raise OSError if the file system has no locks. Some versions of filelock would wait for ever."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _sources() -> list[Path]:
    return [*sorted(_HERE.glob("*.py")), _HERE.parent / "arrays.py"]


def sources_digest() -> str:
    """A hash of the target and of all kernel sources."""
    digest = hashlib.sha256(repr(_target()).encode())
    for source in _sources():
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """A writable folder, named after the target and all kernel sources: Numba alone misses an edit to a callee."""
    name = f"kernels-{sources_digest()}"
    for root in _cache_roots():
        folder = root / name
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


def _target() -> tuple[object, ...]:
    """What the machine code is made for, and by what. Numba keeps code for each Python and processor apart."""
    config = numba.config
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every platform
        features = ""
    return (
        (numba.__version__, bool(config.BOUNDSCHECK)),
        (sys.version_info[:2], getattr(sys, "abiflags", "")),
        llvm.get_process_triple(),
        config.CPU_NAME or llvm.get_host_cpu_name(),
        (features, bool(config.ENABLE_AVX)) if config.CPU_FEATURES is None else config.CPU_FEATURES,
    )


@functools.cache
def _installation_key() -> str:
    """Numba compiles again for a copy of the sources in another place, and some versions for a newer one."""
    stamps = [(str(source), source.stat().st_mtime_ns) for source in _sources()]
    return hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]


def _check_numba() -> None:
    """Refuse a Numba that cannot compile the kernels, before it fails in some obscure way."""
    if numba.config.DISABLE_JIT:
        raise WscError(
            "NUMBA_DISABLE_JIT is set, but wsc's kernels only run compiled. Unset it. "
            "To debug a Numba function of your own, call its py_func."
        )
    try:
        known = dir(numba.core.registry.cpu_target.options)
    except AttributeError:
        known = []
    # Numba does not document most of these options, so a new version may drop one.
    missing = [option for option in _KERNEL_OPTIONS | STEP_OPTIONS if option not in known]
    if missing:
        raise WscError(
            f"Numba {numba.__version__} lacks compiler options that wsc needs ({', '.join(missing)}). "
            f'Install one that has them: pip install "numba=={_TESTED_NUMBA}.*"'
        )


class _Announcer(event.Listener):
    """Says once why the first run is slow. Numba tells it of every compilation, and it heeds only wsc's."""

    has_spoken = False

    def on_start(self, happening: event.Event) -> None:
        if not self.has_spoken and happening.data["dispatcher"] in _kernels:
            self.has_spoken = True
            later = "later runs reuse them" if cache_folder() else "set NUMBA_CACHE_DIR to keep them"
            logging.getLogger("wsc").info("Compiling kernels, which can take up to half a minute; %s.", later)

    def on_end(self, happening: event.Event) -> None:
        pass


_check_numba()
event.register("numba:compile", _Announcer())
