"""The rules of a config's instance entries."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wsc._support.validation import FieldError
from wsc.builders.rules import share_of
from wsc.errors import InputError
from wsc.harness.config.paths import located
from wsc.harness.config.ranges import values_of
from wsc.harness.config.schema import NO_BUDGET, RULE_KEYS, InstanceEntry
from wsc.harness.config.sources import InstanceSource
from wsc.problem import Problem
from wsc.solvers.base import Solver


def with_rules(source: InstanceSource, entry: InstanceEntry, folder: Path) -> Iterator[InstanceSource]:
    """Yield the source under the entry's rules, once for each demand and share, with a name that tells them."""
    given = {key: value for key in RULE_KEYS if (value := getattr(entry, key)) not in (None, [], {})}
    if isinstance(source.instance, Problem):
        if given or entry.unicost:
            raise InputError("a Problem has its rules and its costs already")
        if source.instance.budget is not None:
            raise InputError(NO_BUDGET)
    for key in ("demand", "values"):
        if isinstance(given.get(key), str):
            given[key] = str(located(given[key], folder))
    demands = entry.demand if isinstance(entry.demand, list) else [given.get("demand")]
    for demand, share in itertools.product(demands, _shares(entry)):
        rules = {key: value for key, value in (given | {"demand": demand, "share": share}).items() if value is not None}
        suffix = _suffix(rules)
        yield replace(source, rules=rules, name=source.name + suffix, family=source.family + suffix)


def check_solver_suits(solver: Solver, sources: Sequence[InstanceSource]) -> None:
    """Refuse a solver that cannot keep the rules of some source. Demands in a file show only when a run reads them."""
    for source in sources:
        demand = source.rules.get("demand", 1)
        demands = demand.values() if isinstance(demand, dict) else [] if isinstance(demand, str) else [demand]
        is_plain = source.rules.get("share", 1) == 1 and max(demands, default=0) <= 1
        if not is_plain or (isinstance(source.instance, Problem) and not source.instance.is_plain):
            solver.under_rules(are_plain=False)


def _shares(entry: InstanceEntry) -> list[float | None]:
    try:
        return [None] if entry.share is None else [share_of(share) for share in values_of(entry.share)]
    except InputError as error:
        raise FieldError(("share",), str(error)) from None


def _suffix(rules: dict[str, Any]) -> str:
    words: list[str] = [key for key in ("require", "forbid", "values") if key in rules]
    if "demand" in rules:
        words.append(f"demand{rules['demand']}" if isinstance(rules["demand"], int) else "demand")
    if "share" in rules:
        words.append(f"share{rules['share']:.12g}")
    return "".join(f"-{word}" for word in words)
