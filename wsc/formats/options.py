"""The options that settle how a file is read."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Literal

from wsc._support.wording import unknown
from wsc.errors import InputError

_CHOICES = {
    "decimal": (".", ","),
    "rows": ("elements", "sets"),
    "problem": ("dominating-set", "vertex-cover"),
    "lead": ("none", "count", "cost", "cost-count"),
}
_SWITCHES = ("header", "row_names", "quantities", "skip_uncoverable")
_REPEATABLE = ("ignore", "keep")


@dataclass(frozen=True)
class ReadOptions:
    """Each is worked out when left out, if the file leaves no doubt. docs/formats.md describes them."""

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
    keep: tuple[str, ...] = ()
    set_separator: str | None = None
    flag_column: str | None = None
    distance_column: str | None = None
    radius: float | None = None
    quantities: bool | None = None
    problem: str | None = None
    universe: str | None = None
    lead: str | None = None
    member: str | None = None
    skip_uncoverable: bool = False

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if value is not None:
                object.__setattr__(self, name, _checked(name, value))
        if self.radius is not None and self.quantities:
            raise InputError("--radius is for distances, and --quantities says that there are none; give one of them")

    @classmethod
    def of(cls, **given: Any) -> "ReadOptions":
        """Build from keywords, of which None means 'work it out'."""
        names = [field.name for field in fields(cls)]
        for name in given:
            if name not in names:
                raise InputError(unknown("option", name, names))
        return cls(**{name: value for name, value in given.items() if value is not None})

    def unused(self, used: Iterable[str]) -> str:
        """The flags that are set though they are not among the used ones, in words; empty if there is none."""
        idle = {name for name, value in vars(self).items() if value not in (None, ())} - {*used, "skip_uncoverable"}
        return " and ".join(f"--{name.replace('_', '-')}" for name in sorted(idle))


def _checked(name: str, value: Any) -> Any:
    """An option's value in its one standard form. YAML and DataFrames give numbers where names are meant."""
    if name in _REPEATABLE:
        return tuple(map(str, value)) if isinstance(value, Iterable) and not isinstance(value, str) else (str(value),)
    if name in _SWITCHES:
        if value not in (True, False):
            raise InputError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if name == "radius":
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < float("inf"):
            raise InputError(f"the radius must be a number that is 0 or more, not {value!r}")
        return float(value)
    text = str(value)
    if name in _CHOICES:
        text = text.replace("_", "-")
        if text not in _CHOICES[name]:
            raise InputError(f"{name} must be {' or '.join(map(repr, _CHOICES[name]))}, not {value!r}")
    if name == "delimiter":
        text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)
        if len(text) != 1 or not text.isascii() or text in '"\r\n':
            raise InputError(f"the delimiter must be one ASCII character, 'tab' or 'space', not {text!r}")
    return text
