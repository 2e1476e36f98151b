"""Files: writing them so that a fault leaves the old one whole, and asking what a file system can do."""

import contextlib
import errno
import functools
import hashlib
import os
import secrets
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from wsc.errors import StoreError

_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)


class FileInUseError(StoreError):
    """A file cannot be replaced, though its folder can be written."""


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which takes the place of `path` if all goes well."""
    draft = path.with_name(f".draft-{secrets.token_hex(4)}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        try:
            draft.replace(path)
        except PermissionError:  # the folder took the draft, so it is this file that is held, as Excel does on Windows
            raise FileInUseError(f"{path}: cannot replace it; if it is open in another program, close it") from None
    except OSError as error:
        raise StoreError(f"{path}: cannot write it: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def check_writable(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, an output that cannot be written or would replace an input."""
    if is_file(path) and any(is_file(given) and path.samefile(given) for given in inputs):
        raise StoreError(f"{path}: this is the input; choose another name")
    folder = next(parent for parent in path.absolute().parents if os.path.exists(parent))  # noqa: PTH110
    if os.path.isdir(path) or not (folder.is_dir() and os.access(folder, os.W_OK)):  # noqa: PTH112
        raise StoreError(f"{path}: cannot write a file there")


def is_file(path: Path) -> bool:
    """Like `Path.is_file`, but false for a name that the system rejects."""
    return os.path.isfile(path)  # noqa: PTH113


def file_digest(path: Path) -> str:
    """The SHA-256 of a file, which is read again only when it has changed."""
    status = path.stat()
    return _digest(path, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@functools.lru_cache(maxsize=4096)
def _digest(path: Path, stamp: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def lacks_locks(folder: Path) -> bool:
    """Whether a folder's file system refuses locks, as some on clusters do. It is tried on a temporary file."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            for lock in (fcntl.flock, fcntl.lockf):  # the store's lock takes the first kind, and SQLite the second
                lock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                lock(file, fcntl.LOCK_UN)
    except OSError as error:
        return error.errno in _NO_LOCKS
    return False
