"""One input while it is being read: its bytes, its text, and the account of how it was understood."""

import contextlib
import copy
import logging
import re
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from wsc.errors import InputError
from wsc.formats import archives
from wsc.formats.archives import ARCHIVE_SUFFIXES, COMPRESSIONS, MAX_BYTES
from wsc.formats.decoding import Decoded, decode
from wsc.formats.options import ReadOptions
from wsc.formats.questions import QuestionError

T = TypeVar("T")

_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--|title|meta|script)\b", re.IGNORECASE)


class Part(NamedTuple):
    """A column, a row or a key of the input, and what it was taken for or why it was left out."""

    name: str
    role: str


class Source:
    """One file or DataFrame being read.

    Readers add to `notes` how they read it, to `parts` and `left_out` what each column and row is, and to
    `warnings` what they doubt, if that cannot change the cover.
    """

    def __init__(self, data: bytes, path: Path, options: ReadOptions | None = None) -> None:
        self.options = options or ReadOptions()
        self.data, self.member = archives.unpacked(data, path, self.options.member)
        self.stem, self.suffix = split_name(path)
        if self.member:
            inner_stem, inner_suffix = split_name(Path(self.member))
            self.stem = inner_stem if self.options.member else self.stem
            self.suffix = inner_suffix or self.suffix
        self.frame: Any = None  # a DataFrame, which stands in for the bytes
        self.costs_follow = False  # true when the costs are given apart
        self.shares_options = False  # true when the options are for a second file too
        self._takes_options = options is not None
        self._cache: dict[Hashable, Any] = {}
        self._begin_account()
        if _HTML.match(self.data):
            raise InputError("this is an HTML page, not data; a download may have saved an error page")

    @classmethod
    def open(cls, path: Path, options: ReadOptions | None = None) -> "Source":
        return cls(read_bytes(path), path, options)

    @classmethod
    def of_frame(cls, frame: Any, options: ReadOptions) -> "Source":
        source = cls(b"", Path("instance"), options)
        source.frame = frame
        return source

    def under(self, options: ReadOptions) -> "Source":
        """The same input, to be read afresh under other options."""
        other = copy.copy(self)
        other.options = options
        other._begin_account()
        return other

    def cached(self, key: Hashable, make: Callable[[], T]) -> T:
        """Work that all readings of this input share."""
        if key not in self._cache:
            self._cache[key] = make()
        return self._cache[key]

    @property
    def is_workbook(self) -> bool:
        return archives.is_workbook(self.data)

    @property
    def is_text(self) -> bool:
        return self.frame is None and not self.is_workbook

    @property
    def utf8(self) -> bytes:
        """The text as UTF-8, with no byte-order mark, and a line feed at the end of every line."""
        data, decoded = self.cached(("text", self.options.encoding), self._normalised)
        if decoded.encoding and (note := f"{decoded.encoding} text") not in self.notes:
            self.notes.append(note)
            if decoded.is_guess:
                advice = "if names look wrong, save it as UTF-8, or for an instance add --encoding"
                self.warnings.append(f"it is not UTF-8, and is read as {decoded.encoding}; {advice}")
        return data

    @property
    def text(self) -> str:
        return self.utf8.decode()

    def warn(self, path: Path | str) -> None:
        for warning in self.warnings:
            logging.getLogger("wsc").warning("%s: %s", path, warning)

    def _begin_account(self) -> None:
        self.notes: list[str] = [f"{self.member} in the archive"] if self.member else []
        self.warnings: list[str] = []
        self.parts: list[Part] = []
        self.left_out: list[Part] = []

    def _normalised(self) -> tuple[bytes, Decoded]:
        data, decoded = self.data, Decoded("")
        if self.is_workbook:
            raise InputError("this is a workbook, not a text file")
        if self.options.encoding or not data.isascii() or b"\0" in data:
            decoded = decode(data, self.options.encoding, may_ask=self._takes_options, prefer_utf8=self.shares_options)
            data = decoded.text.lstrip("\ufeff").replace("\xa0", " ").encode("utf-8", "replace")
        if (at := data.find(b"\0")) >= 0:
            raise InputError(f"this is not a text file: byte {at:,} is zero")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
        if not data or data.isspace():
            raise InputError("the file is empty")
        return (data if data.endswith(b"\n") else data + b"\n"), decoded._replace(text="")


@contextlib.contextmanager
def opened(path: Path, options: ReadOptions | None = None) -> Iterator[Source]:
    """A file to read. Its name goes before any complaint, and its warnings are logged if all goes well."""
    with about(path):
        source = Source.open(path, options)
        yield source
    source.warn(path)


@contextlib.contextmanager
def about(path: Path | str) -> Iterator[None]:
    """Put the file's name before any complaint."""
    try:
        yield
    except QuestionError as question:
        raise QuestionError(f"{path}: {question.cause}", question.choices, question.remarks) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise archives.folder_error(path)
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"its {size:,} bytes are more than the limit of 1 GiB")
        with path.open("rb") as file:
            return file.read() if size else archives.read_at_most(file, MAX_BYTES)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None


def split_name(path: Path) -> tuple[str, str]:
    """A file's stem and its suffix in lower case, both without the suffixes of a compression and an archive."""
    for wrappers in (COMPRESSIONS, ARCHIVE_SUFFIXES):
        if path.suffix.lower() in wrappers:
            path = path.with_suffix("")
    return path.stem, path.suffix.lower()
