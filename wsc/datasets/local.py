"""Catalogue files on this machine, checked against their hashes."""

import hashlib
import logging
from pathlib import Path

import numpy as np

from wsc.datasets.catalogue import Entry
from wsc.datasets.folders import candidates
from wsc.errors import InputError
from wsc.formats.options import ReadOptions
from wsc.formats.source import Source, read_bytes
from wsc.kernels.tokens import squeeze


def find(entry: Entry) -> Source | None:
    """The first copy that has the right hash. A wrong one is pointed out and passed over."""
    for path in candidates(entry):
        try:
            return verified(entry, read_bytes(path))
        except InputError as error:
            logging.getLogger("wsc").warning("%s is not used: %s", path, error)
    return None


def verified(entry: Entry, data: bytes) -> Source:
    """Raise unless these bytes, compressed or not, hold the instance."""
    source = Source(data, Path(entry.file), ReadOptions(format=entry.format))
    text = np.frombuffer(source.utf8, np.uint8)
    tokens = np.empty(len(text), np.uint8)
    tokens = tokens[: max(squeeze(text, tokens) - 1, 0)]  # less the space that the last line feed became
    if hashlib.sha256(tokens.data).hexdigest() != entry.token_sha256:
        found = np.count_nonzero(tokens == ord(" ")) + 1
        expected = 2 + entry.nonzeros + entry.sets + (entry.sets if entry.format == "rail" else entry.elements)
        if found < expected:
            raise InputError(f"it is cut short, with {found:,} of {expected:,} numbers")
        raise InputError(f"it does not have the hash of {entry.name}")
    return source
