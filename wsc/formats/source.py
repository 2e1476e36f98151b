"""A file's bytes: decompressed within limits, and decoded however they were saved."""

import bz2
import codecs
import contextlib
import gzip
import io
import logging
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from wsc.errors import InputError
from wsc.formats.options import ReadOptions

MAX_BYTES = 2**30
# Past _TRUSTED_BYTES, a compressed file may expand only so many times. The rail files expand 4 to 8 times.
MAX_EXPANSION = 200
_TRUSTED_BYTES = 2**26
_CHUNK = 2**22

COMPRESSIONS: dict[str, tuple[bytes, Callable[..., Any]]] = {
    ".gz": (b"\x1f\x8b", gzip.open),
    ".bz2": (b"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    ".xz": (b"\xfd7zXZ\x00", lzma.open),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Five bytes have no meaning in this code page; they must still keep two names apart.
_WINDOWS = "cp1252", "backslashreplace"
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode(*_WINDOWS) for byte in range(128, 256)}
_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|html|head|body|\?xml|!--|title|meta|script)\b", re.IGNORECASE)


class Source:
    """One file being read. Readers add to `notes` how they read it, and to `warnings` what they doubt."""

    def __init__(self, data: bytes, path: Path, options: ReadOptions | None = None) -> None:
        self.data = decompressed(data)
        self.stem, self.suffix = split_name(path)
        self.options = options or ReadOptions()
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.costs_follow = False  # true when a second file gives the costs
        if _HTML.match(self.data):
            raise InputError("this is an HTML page, not data; a download may have saved an error page")

    @classmethod
    def open(cls, path: Path, options: ReadOptions | None = None) -> "Source":
        return cls(read_bytes(path), path, options)

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def utf8(self) -> bytes:
        """The text as UTF-8, with no byte-order mark, and a line feed at the end of every line."""
        data = self.data
        if self.options.encoding or not data.isascii() or b"\0" in data:
            data = self._decoded().lstrip("\ufeff").replace("\xa0", " ").encode("utf-8", "replace")
        if (at := data.find(b"\0")) >= 0:
            raise InputError(f"this is not a text file: byte {at:,} is zero")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
        if not data or data.isspace():
            raise InputError("the file is empty")
        return data if data.endswith(b"\n") else data + b"\n"

    @property
    def text(self) -> str:
        return self.utf8.decode()

    def warn(self, path: Path) -> None:
        for warning in self.warnings:
            logging.getLogger("wsc").warning("%s: %s", path, warning)

    def _decoded(self) -> str:
        if self.data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("this is an old Excel (.xls) or encrypted workbook; save it as .xlsx or CSV")
        encoding = self.options.encoding or _announced_encoding(self.data)
        try:
            text = self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}") from None
        except ValueError as error:
            if encoding:
                raise InputError(f"the text is not valid {encoding}: {error}") from None
            encoding, text = _without_known_encoding(self.data)
            advice = "if names look wrong, save it as UTF-8, or for an instance add --encoding"
            self.warnings.append(f"it is not UTF-8, and is read as {encoding}; {advice}")
        if encoding:
            self.notes.append(f"{encoding} text")
        return text


@contextlib.contextmanager
def opened(path: Path, options: ReadOptions | None = None) -> Iterator[Source]:
    """A file to read. Its name goes before any complaint, and its warnings are logged if all goes well."""
    with about(path):
        yield (source := Source.open(path, options))
    source.warn(path)


@contextlib.contextmanager
def about(path: Path) -> Iterator[None]:
    """Put the file's name before any complaint."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_BYTES:
            raise InputError(f"its {size:,} bytes are more than the limit of 1 GiB")
        with path.open("rb") as file:
            return file.read() if size else _bounded(file, MAX_BYTES)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None


def decompressed(data: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, whatever the file is called."""
    for magic, opener in COMPRESSIONS.values():
        if re.match(magic, data):
            try:
                with opener(io.BytesIO(data)) as file:
                    return _bounded(file, expansion_limit(len(data)))
            except EOFError:
                raise InputError("the compressed file is cut short") from None
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the compressed file is damaged: {error}") from None
    return data


def expansion_limit(compressed_size: int) -> int:
    return min(MAX_BYTES, max(_TRUSTED_BYTES, MAX_EXPANSION * compressed_size))


def too_large(limit: int) -> InputError:
    rule = "1 GiB" if limit == MAX_BYTES else f"{MAX_EXPANSION} times its size; decompress it first"
    return InputError(f"it expands to more than {limit:,} bytes, past the limit of {rule}")


def split_name(path: Path) -> tuple[str, str]:
    """A file's stem and its suffix in lower case, both without the suffix of a compression."""
    if path.suffix.lower() in COMPRESSIONS:
        path = path.with_suffix("")
    return path.stem, path.suffix.lower()


def _bounded(file: Any, limit: int) -> bytes:
    out = io.BytesIO()
    while chunk := file.read(_CHUNK):
        out.write(chunk)
        if out.tell() > limit:
            raise too_large(limit)
    return out.getvalue()


def _without_known_encoding(data: bytes) -> tuple[str, str]:
    """The likeliest encoding and the text. Files that were joined or edited can mix two."""
    text = data.decode(errors="surrogateescape")
    valid = data.decode(errors="ignore")
    if len(valid) - len(valid.encode("ascii", "ignore")) >= len(text) - len(valid):
        return "a mix of UTF-8 and Windows-1252", text.translate(_STRAY_BYTES)
    return "Windows-1252", data.decode(*_WINDOWS)


def _announced_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows in a zero for every other byte.
    even, odd = data[:200:2], data[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return encoding
    return None
