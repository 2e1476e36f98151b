"""Catalogue files on this machine, checked against their hashes."""

import contextlib
import hashlib
import io
import logging
from pathlib import Path

from wsc.datasets.catalogue import Entry
from wsc.datasets.folders import candidates
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.reading import read_source
from wsc.formats.source import Source, read_bytes
from wsc.instance import Instance


def find(entry: Entry) -> Instance | None:
    """The first copy that is right. A wrong one is pointed out and passed over."""
    for path in candidates(entry):
        try:
            return verified(entry, read_bytes(path))
        except InputError as error:
            logging.getLogger("wsc").warning("%s is not used: %s", path, error)
    return None


def verified(entry: Entry, data: bytes) -> Instance:
    """Read these bytes, compressed or not, and raise unless they hold the instance."""
    source = Source(data, Path(entry.file), ReadOptions(format=entry.format))
    # The instance has to be read anyway, and its digest is much quicker than a hash of the tokens.
    with contextlib.suppress(InputError):
        instance = read_source(source)
        if instance.digest == entry.digest:
            return instance
    _check_tokens(entry, source.utf8)
    return read_source(source)


def _check_tokens(entry: Entry, text: bytes) -> None:
    """Raise, with the cause, unless the tokens are the instance's. A line at a time, since a rail has millions."""
    sha, found = hashlib.sha256(), 0
    for line in io.BytesIO(text):
        tokens = line.split()
        if tokens and found:
            sha.update(b" ")
        sha.update(b" ".join(tokens))
        found += len(tokens)
    # The two sizes, the nonzeros, the costs, and the length of each list.
    expected = 2 + entry.nonzeros + entry.sets + (entry.sets if entry.format == "rail" else entry.elements)
    if found < expected:
        raise InputError(f"it is cut short, with {found:,} of {expected:,} numbers")
    if sha.hexdigest() != entry.token_sha256:
        raise InputError(f"it does not have the hash of {entry.name}")
