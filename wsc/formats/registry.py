"""The formats by name. A module is imported only when its format is needed."""

import importlib
from types import ModuleType
from typing import NamedTuple

from wsc._support.wording import unknown
from wsc.errors import InputError


class Format(NamedTuple):
    """The module has either `parse` (for files of numbers) or `read`. Those in FORMATS also have `write`."""

    module: str
    suffixes: tuple[str, ...] = ()
    options: tuple[str, ...] = ()  # those that it reads, besides the ones for any file


_TABLE_OPTIONS = (
    *("delimiter", "decimal", "sheet", "header", "row_names", "rows", "ignore", "keep", "separator", "set_separator"),
    *("set_column", "element_column", "cost_column", "flag_column", "distance_column", "radius", "quantities"),
    *("at_least", "from_column", "problem"),
)
_ARRAY_OPTIONS = ("rows", "radius", "at_least", "quantities", "cost_column", "ignore")
FORMATS = {
    "orlib": Format("orlib"),
    "rail": Format("rail"),
    "coursera": Format("coursera"),
    "steiner": Format("steiner"),
    "pace": Format("pace", (".hgr",)),
    "fimi": Format("fimi"),
    "json": Format("json_sets", (".json",), ("universe", "rows")),
    "mps": Format("mps", (".mps", ".lp")),
    "table": Format("table", (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"), _TABLE_OPTIONS),
}
# These hold only some instances, and so are read but never written.
READ_ONLY = {
    "graph": Format("graph", (".gr", ".gph", ".col", ".clq"), ("problem",)),
    "lists": Format("lists", (), ("lead",)),
    "gmt": Format("gmt", (".gmt",)),
    "wcnf": Format("wcnf", (".wcnf",)),
    "arrays": Format("arrays", (".npy", ".npz", ".mtx", ".mat"), _ARRAY_OPTIONS),
}
READABLE = FORMATS | READ_ONLY
NUMERIC = ("orlib", "rail", "coursera", "steiner")


def format_of_suffix(suffix: str) -> str | None:
    return next((name for name, format in READABLE.items() if suffix in format.suffixes), None)


def canonical(name: str) -> str:
    """A format's name, given that or one of its suffixes, such as csv."""
    found = name.lower() if name.lower() in READABLE else format_of_suffix(f".{name.lower()}")
    if found is None:
        raise InputError(unknown("format", name, READABLE))
    return found


def module_of(name: str) -> ModuleType:
    return importlib.import_module(f"wsc.formats.{READABLE[name].module}")
