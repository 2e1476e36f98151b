"""Which files of a benchmark's folder are instances."""

import logging
import re
from collections.abc import Collection
from pathlib import Path

from wsc._support.wording import listing
from wsc.errors import InputError
from wsc.formats.source import Source, split_name
from wsc.harness.config.best_known import is_table_of_best_known
from wsc.harness.config.paths import files_under
from wsc.store.schema import FILE_NAME

_NOTE_NAMES = re.compile(r"(readme|licen[cs]e|copying|citation|notice|changelog|makefile|\w*sums)\b.*", re.IGNORECASE)
_OTHER_SUFFIXES = {
    *(".md", ".rst", ".pdf", ".html", ".tex", ".bib", ".png", ".jpg", ".svg"),
    *(".yaml", ".yml", ".toml", ".ini", ".py", ".ipynb", ".sh", ".log", ".sol", ".db"),
}
_DIMACS_HEADER = re.compile(rb"^[ \t]*p[ \t]+(edges?|col|td|tw)\b", re.MULTILINE | re.IGNORECASE)


def instance_files(folder: Path, taken: Collection[Path]) -> list[Path]:
    """The files at any depth, but for notes, scripts, runs' folders, best known values and those that are `taken`."""
    paths = files_under(folder)
    runs = [path.parent for path in paths if path.name == FILE_NAME]
    paths = [path for path in paths if path.resolve() not in taken and not any(map(path.is_relative_to, runs))]
    paths = [path for path in paths if not is_note(path) and split_name(path)[1] not in _OTHER_SUFFIXES]
    if tables := [path for path in paths if is_table_of_best_known(path)]:
        names = listing([path.name for path in tables])
        logging.getLogger("wsc").warning("%s is passed over; to use its values, give it as best_known", names)
    return [path for path in paths if path not in tables]


def is_note(path: Path) -> bool:
    """Whether it is a README or the like, or the lock file of a workbook that is open in Excel."""
    return bool(_NOTE_NAMES.fullmatch(path.name)) or path.name.startswith("~$")


def needs_problem(path: Path) -> bool:
    """Whether a file is a DIMACS graph, which does not say what is to be covered."""
    try:
        return bool(_DIMACS_HEADER.search(Source.open(path).data[:1_000_000]))
    except InputError:
        return False  # loading it will say what is wrong
