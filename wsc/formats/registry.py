"""The formats by name. A module is imported only when its format is needed."""

import functools
import importlib
from types import ModuleType
from typing import NamedTuple

from wsc._support.wording import unknown
from wsc.errors import InputError


class Format(NamedTuple):
    """The module has `write`, and either `parse` (for files of numbers) or `read`."""

    module: str
    suffixes: tuple[str, ...] = ()


FORMATS = {
    "orlib": Format("orlib"),
    "rail": Format("rail"),
    "coursera": Format("coursera"),
    "steiner": Format("steiner"),
    "pace": Format("pace", (".hgr",)),
    "fimi": Format("fimi"),
    "json": Format("json_sets", (".json",)),
    "mps": Format("mps", (".mps", ".lp")),
    "table": Format("table", (".csv", ".tsv", ".xlsx", ".xlsm")),
}
NUMERIC = ("orlib", "rail", "coursera", "steiner")


def format_of_suffix(suffix: str) -> str | None:
    return next((name for name, format in FORMATS.items() if suffix in format.suffixes), None)


def canonical(name: str) -> str:
    """A format's name, given that or one of its suffixes, such as csv."""
    found = name.lower() if name.lower() in FORMATS else format_of_suffix(f".{name.lower()}")
    if found is None:
        raise InputError(unknown("format", name, FORMATS))
    return found


@functools.cache
def module_of(name: str) -> ModuleType:
    return importlib.import_module(f"wsc.formats.{FORMATS[name].module}")
