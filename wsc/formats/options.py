"""The options that settle how a file is read."""

from dataclasses import dataclass, fields
from typing import Any, Literal

from wsc._support.wording import unknown
from wsc.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    """Each is guessed when left out, if the file leaves no doubt. docs/formats.md describes them."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    set_column: str | None = None
    element_column: str | None = None
    cost_column: str | None = None
    separator: str | None = None
    rows: Literal["elements", "sets"] | None = None
    header: bool | None = None
    row_names: bool | None = None
    ignore: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, choices in (("decimal", (".", ",")), ("rows", ("elements", "sets"))):
            if (value := getattr(self, name)) not in (None, *choices):
                raise InputError(f"{name} must be {choices[0]!r} or {choices[1]!r}, not {value!r}")
        delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(self.delimiter or "", self.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n'):
            raise InputError(f"the delimiter must be one ASCII character, 'tab' or 'space', not {delimiter!r}")
        object.__setattr__(self, "delimiter", delimiter)
        object.__setattr__(self, "ignore", (self.ignore,) if isinstance(self.ignore, str) else tuple(self.ignore))

    @classmethod
    def of(cls, **given: Any) -> "ReadOptions":
        """Build from keywords, of which None means 'guess'."""
        names = [field.name for field in fields(cls)]
        for name in given.keys() - names:
            raise InputError(unknown("option", name, names))
        return cls(**{name: value for name, value in given.items() if value is not None})
