"""A table ready to show, in any of the forms that this package writes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    value: float | None = None  # to sort by
    bold: bool = False


class Column(NamedTuple):
    heading: str
    is_number: bool = True
    group: str = ""  # a heading over several columns

    @property
    def full_heading(self) -> str:
        return f"{self.group} {self.heading.lower()}" if self.group else self.heading


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: str = ""


def text_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], note: str = "") -> Table:
    columns = [Column(heading, is_number=False) for heading in headings]
    return Table(title, columns, [[Cell(text) for text in row] for row in rows], note)
