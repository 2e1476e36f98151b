"""Checking that a bundle leads nowhere outside itself, before any file that it names is opened.

A bundle comes from someone else. Its code can do anything once it runs, but wsc itself follows no path out of it.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

from wsc._support.validation import Place
from wsc.errors import StoreError
from wsc.harness.config.yaml_file import Document

# The keys of an entry whose text is no path. All others are checked, so that a new key cannot be forgotten.
_NO_PATHS = {
    "instances": {"label", "family", "require", "forbid", "options"},
    "solvers": {"name", "label", "cover_line"},
}
STREAMS = {os.devnull, "/dev/stdin", "/dev/stdout", "/dev/stderr"}  # no files, though written like them
_DOTTED_MODULE = re.compile(r"\.[\w.]*(?<!\.py):[\w.]+")  # its dots become slashes


def check_plain_files(path: Path) -> None:
    """Refuse a link, a pipe or a device, at this path or under it."""
    try:
        if path.is_symlink():
            raise StoreError(f"{path}: this is a link, which could lead out of the folder; a bundle holds plain files")
        if path.is_dir():
            for inner in path.iterdir():
                check_plain_files(inner)
        elif path.exists() and not path.is_file():
            raise StoreError(f"{path}: this is not a plain file")
    except OSError as error:
        raise StoreError(f"{path}: cannot read it: {error.strerror}") from None


def check_config(document: Document, root: Path) -> None:
    """Refuse a config that names a path outside `root`, which must hold no links."""
    for place, word in words_of(document.data):
        if leads_out(word, document.folder, root):
            raise document.error(place, f"{word!r} leads out of the bundle, so nothing is run")


def words_of(config: Any) -> Iterator[tuple[Place, str]]:
    """Each text of a config that may be or hold a path, with its place."""
    for section, value in config.items() if isinstance(config, dict) else ():
        if section == "name":
            continue
        for position, entry in enumerate(value if isinstance(value, list) else [value]):
            if isinstance(entry, dict):
                entry = {key: item for key, item in entry.items() if key not in _NO_PATHS.get(section, ())}
            yield from _texts(entry, (section, position), with_keys=section == "solvers")


def leads_out(word: str, folder: Path, root: Path) -> bool:
    """Whether a word, or a part of it such as the value in `--log=FILE`, is a path from `folder` to outside `root`."""
    if _DOTTED_MODULE.fullmatch(word.strip()):
        return True
    for part in {word, word.rpartition(":")[0].strip(), *re.split(r"""[\s=:,;"'<>]+""", word)} - {"", *STREAMS}:
        if part == "/" and word.strip() != "/":
            continue  # a division in a script
        path = part.replace("\\", "/") if ".." in part or os.name == "nt" else part
        if path.startswith(("/", "~")) or (PureWindowsPath(part).root and PureWindowsPath(part).drive):
            return True
        # A `**` or a placeholder may stand for nothing, and then a `..` after it goes up one level more.
        names = [name for name in re.sub(r"\{\w+\}", "", path).split("/") if name.strip("*") or name == "*"]
        if not Path(os.path.normpath(folder.joinpath(*names))).is_relative_to(root):
            return True
    return False


def _texts(value: Any, place: Place, with_keys: bool) -> Iterator[tuple[Place, str]]:
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from _texts(item, (*place, position), with_keys)
    elif isinstance(value, dict):
        for key, item in value.items():
            if with_keys:  # a mix names its moves in its keys
                yield (*place, key), str(key)
            yield from _texts(item, (*place, key), with_keys)
