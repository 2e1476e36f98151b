"""A CSV file of best known values."""

import csv
import io
import math
import re
from pathlib import Path
from typing import NamedTuple

from wsc.errors import InputError
from wsc.formats.source import opened, split_name
from wsc.harness.config.paths import located

_NAME_COLUMNS = ("file", "instance", "name")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False, "": False}
_PROBLEMS = ("vertex_cover", "dominating_set")


class Row(NamedTuple):
    line: int
    best_known: float | None
    optimal: bool
    family: str | None
    problem: str | None  # what the value is for, if the file is a graph


class BestKnownTable:
    """It has a column `best_known`, and one of `file`, `instance` and `name`.

    The columns `optimal` (or `proven`), `family` and `problem` are optional, and any other is ignored.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._by_name: dict[str, Row] = {}
        self._by_path: dict[Path, Row] = {}
        with opened(path) as source:
            self._read(source.text)

    def row_of_file(self, path: Path) -> Row | None:
        """The row that gives this very file, relative to the table."""
        return self._by_path.get(path.resolve())

    def row_named(self, *names: str) -> Row | None:
        return next((self._by_name[name] for name in names if name in self._by_name), None)

    def _read(self, text: str) -> None:
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.reader(io.StringIO(text), delimiter=delimiter)
        try:
            header = [_key(cell) for cell in next(reader)]
            if "best_known" not in header or not set(header).intersection(_NAME_COLUMNS):
                raise InputError("it needs the column best_known, and one of file, instance and name")
            for cells in reader:
                if any(cell.strip() for cell in cells[len(header) :]):
                    raise InputError("there are more cells than columns")
                if any(cell.strip() for cell in cells):
                    self._add(dict(zip(header, map(str.strip, cells), strict=False)), reader.line_num, delimiter)
        except (InputError, csv.Error) as error:
            raise InputError(f"line {reader.line_num}: {error}") from None

    def _add(self, cells: dict[str, str], line: int, delimiter: str) -> None:
        names = [cells[column] for column in _NAME_COLUMNS if cells.get(column)]
        if not names:
            raise InputError("it names no instance")
        value = _number(cells.get("best_known", ""), delimiter)
        flag = cells.get("optimal") or cells.get("proven", "")
        if flag.lower() not in _TRUTH:
            raise InputError(f"optimal must be 1 or 0, or true or false, not {flag!r:.40}")
        family = cells.get("family") or None
        problem = cells.get("problem") or (_key(family) if family and _key(family) in _PROBLEMS else None)
        row = Row(line, value, _TRUTH[flag.lower()] and value is not None, family, problem)
        for name in names:
            earlier = self._by_name.setdefault(name, row)
            if earlier._replace(line=line) != row:
                raise InputError(f"{name} has another value on line {earlier.line}")
            self._by_path[located(name, self.path.parent).resolve()] = row


def is_table_of_best_known(path: Path) -> bool:
    """Whether a file in a folder of instances is such a table, by its name or its header."""
    stem, suffix = split_name(path)
    if suffix not in (".csv", ".tsv"):
        return False
    with path.open("rb") as file:
        header = file.readline(1000).decode(errors="replace")
    return "best_known" in (_key(stem), *map(_key, re.split(r"[,;\t]", header)))


def _key(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.strip().strip('"').lower())


def _number(text: str, delimiter: str) -> float | None:
    if not text:
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"{text} can be read in two ways; write it with no comma")
    try:
        value = float(text if delimiter == "," else text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"best_known must be a number that is 0 or more, not {text!r:.40}")
    return value
