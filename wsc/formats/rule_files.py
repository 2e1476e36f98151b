"""A problem from rules as the command line and configs give them, with names as text and numbers in files."""

from pathlib import Path
from typing import Any

from wsc.errors import InputError
from wsc.formats.names import Positions
from wsc.formats.options import ReadOptions
from wsc.instance import Instance
from wsc.problem import Problem


def problem_from(instance: Instance, encoding: str | None = None, decimal: Any = None, **rules: Any) -> Problem:
    """The rules are `Problem`'s. `demand` and `values` may be paths, with `demand_column` and `values_column`."""
    from wsc.formats.element_numbers import read_element_numbers

    for key, noun in (("demand", "demand"), ("values", "value")):
        column = rules.pop(f"{key}_column", None)
        if isinstance(rules.get(key), Path):
            options = ReadOptions(encoding=encoding, decimal=decimal)
            rules[key] = read_element_numbers(instance, rules[key], noun, column, options)
        elif column is not None:
            raise InputError(f"--{key}-column says how to read a file of {noun}s, but none is given")
    if rules.get("require") or rules.get("forbid"):
        positions, labels = Positions(instance.set_labels), instance.set_labels
        for key in ("require", "forbid"):  # an unknown name stays, and `Problem` refuses it
            names = rules.get(key, ())
            rules[key] = [name if (j := positions.get(str(name))) is None else labels[j] for name in names]
    return Problem(instance, **rules)
