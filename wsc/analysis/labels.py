"""Short names for settings. A sweep names a setting by its solver's label and then `key=value` for each parameter."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

_BEFORE_PARAMETER = re.compile(r" (?=[^\s=]+=)")


class Labels(NamedTuple):
    short: dict[str, str]  # by setting
    shared: str  # what was left out, to be said once


def label_of(setting: str) -> str:
    """The setting's name without its parameters."""
    return _BEFORE_PARAMETER.split(setting)[0]


def parameters_of(setting: str) -> dict[str, str]:
    """Each `key=value` in the setting's name, by its key."""
    return {part.partition("=")[0]: part for part in _BEFORE_PARAMETER.split(setting)[1:]}


def short_labels(settings: Iterable[str]) -> Labels:
    """Leave out what the settings share, if those with parameters all belong to one solver."""
    full = {setting: setting for setting in settings}
    parameters: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
    for setting in full:
        label, *given = _BEFORE_PARAMETER.split(setting)
        if given:
            parameters[label][setting] = given
    if len(parameters) != 1:
        return Labels(full, "")
    [(label, own)] = parameters.items()
    shared = [part for part in next(iter(own.values())) if all(part in parts for parts in own.values())]
    short = full | {setting: " ".join(part for part in parts if part not in shared) for setting, parts in own.items()}
    if not all(short.values()) or len(set(short.values())) < len(short):
        return Labels(full, "")
    return Labels(short, " ".join([label, *shared]))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def in_order(values: Iterable[Any]) -> list[Any]:
    """Each value once: the numbers in rising order, and then anything else as it came."""
    distinct = list(dict.fromkeys(values))
    return sorted(filter(is_number, distinct)) + [value for value in distinct if not is_number(value)]


def shown(value: Any) -> str:
    """A parameter's value as a config would give it."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else f"{value:.6g}"
    return str(value)
