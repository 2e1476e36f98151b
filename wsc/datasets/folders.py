"""Where catalogue files are looked for on this machine."""

import os
from collections.abc import Iterator
from pathlib import Path

import platformdirs

from wsc._support.files import is_file
from wsc.datasets.catalogue import Entry
from wsc.formats.source import COMPRESSIONS


def cache_folder() -> Path:
    """Where downloads are kept."""
    if chosen := os.environ.get("WSC_CACHE"):
        return Path(chosen).expanduser()
    return platformdirs.user_cache_path("wsc") / "instances"


def candidates(entry: Entry) -> Iterator[Path]:
    """The files that may hold an instance: those in WSC_DATA, then the one in the cache."""
    paths = []
    if folder := os.environ.get("WSC_DATA"):
        names = [entry.name + suffix + compression for suffix in (".txt", "") for compression in ("", *COMPRESSIONS)]
        paths = [Path(folder, name).expanduser() for name in dict.fromkeys([entry.file, *names])]
    return filter(is_file, [*paths, cache_folder() / entry.file])


def whereabouts(entry: Entry) -> str:
    """Where an instance would be taken from, in a word or two for a table."""
    if entry.is_built_in:
        return "built in"
    path = next(candidates(entry), None)
    if path is None:
        return "-"
    return "cache" if path.parent == cache_folder() else "WSC_DATA"
