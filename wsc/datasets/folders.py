"""Where catalogue files are looked for on this machine."""

import os
from collections.abc import Iterator
from pathlib import Path

from wsc._support.files import is_file
from wsc.datasets.catalogue import Entry
from wsc.formats.source import COMPRESSIONS


def cache_folder() -> Path:
    if chosen := os.environ.get("WSC_CACHE"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("wsc") / "instances"


def candidates(entry: Entry) -> Iterator[Path]:
    """The files that may hold an instance: those in WSC_DATA, then the one in the cache."""
    if folder := os.environ.get("WSC_DATA"):
        names = [entry.file, *(entry.name + a + b for a in (".txt", "") for b in ("", *COMPRESSIONS))]
        yield from filter(is_file, (Path(folder, name).expanduser() for name in dict.fromkeys(names)))
    yield from filter(is_file, [cache_folder() / entry.file])


def whereabouts(entry: Entry) -> str:
    if entry.is_built_in:
        return "built in"
    path = next(candidates(entry), None)
    return "-" if path is None else "cache" if path.parent == cache_folder() else "WSC_DATA"
