"""Dicts and lists of sets, and of costs."""

import logging
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from wsc._support.wording import listing, suggestion
from wsc.arrays import INDEX, Array, Labels
from wsc.builders import records
from wsc.builders.foreign import is_graph, is_missing, is_sparse
from wsc.builders.limits import bad_cost
from wsc.builders.lists import Lists
from wsc.builders.names import Names
from wsc.errors import InputError

_MATRIX = "this is a matrix; pass it to Instance.from_matrix, with the elements as rows"


def from_sets(sets: Any, costs: Any, universe: Iterable[Any] | None) -> Lists:
    """Sets in any of the shapes of `records`. Costs and a universe that are passed go before those within."""
    if hasattr(sets, "columns"):
        raise InputError("this is a DataFrame; wsc.load(frame) reads it as a table")
    if is_graph(sets) or type(sets).__module__ == "networkx.classes.reportviews":
        raise InputError('this is a graph; use Instance.from_graph(graph, "dominating_set"), or "vertex_cover"')
    if is_sparse(sets):
        raise InputError(_MATRIX)
    if not hasattr(sets, "items"):
        sets = members_of(sets, "the sets")
    elif not isinstance(sets, Mapping):
        check_distinct(list(sets.keys()), "set")
        sets = dict(sets.items())
    family = records.family_of(sets, costs_follow=costs is not None)
    costs = family.costs if costs is None else costs
    universe = family.universe if universe is None else universe
    if records.is_mask_matrix(_labels_and_groups(family.sets)[1]):
        raise InputError(_MATRIX)
    if universe is None and costs is None and (found := records.universe_key(family.sets)):
        raise InputError(
            f"{found[0]!r} seems to be the universe; pass universe=sets.pop({found[0]!r}) if it is, "
            f"or universe=sets[{found[0]!r}] if it is a set as well"
        )
    return from_groups(family.sets, costs, universe)


def from_groups(sets: Any, costs: Any, universe: Any) -> Lists:
    """A dict or a list of plain collections. The universe may be a count, of elements numbered from 0 or 1."""
    labels, groups = _labels_and_groups(sets)
    groups = [members_of(group, f"set {label}") for label, group in zip(labels, groups, strict=True)]
    if type(universe) is int:
        universe = _numbered_universe(universe, groups)
    try:
        numbers = {e: k for k, e in enumerate(dict.fromkeys(members_of(universe, "the universe", ())))}
    except TypeError as error:
        raise InputError(f"the universe holds an element that cannot be a name: {error}") from None
    items: list[int] = []
    start = [0]
    for label, members in zip(labels, groups, strict=True):
        try:
            if universe is None:
                items += [numbers.setdefault(e, len(numbers)) for e in members]
            else:
                items += [numbers[e] for e in members if e in numbers]
        except TypeError as error:
            raise InputError(f"set {label} holds an element that cannot be a name: {error}") from None
        start.append(len(items))
    if any(is_missing(e) for e in numbers if type(e) not in (str, int)):
        logging.getLogger("wsc").warning("a missing value, such as NaN, is no element, and is left out")
        present = [[e for e in members if not is_missing(e)] for members in (numbers, *groups)]
        sets = dict(zip(labels, present[1:], strict=True)) if isinstance(sets, Mapping) else present[1:]
        return from_groups(sets, costs, None if universe is None else present[0])
    return Lists(np.array(start), np.array(items, INDEX), cost_array(costs, labels), labels, list(numbers))


def _labels_and_groups(sets: Any) -> tuple[Labels, list[Any]]:
    return (list(sets), list(sets.values())) if isinstance(sets, Mapping) else (range(len(sets)), list(sets))


def _numbered_universe(count: int, groups: list[Any]) -> range | None:
    try:
        held = set().union(*groups)
    except TypeError:
        return None  # the caller names the set
    if len(held) != count:
        raise InputError(f"the universe is to have {count:,} elements, but the sets hold {len(held):,}")
    return next((numbers for numbers in (range(count), range(1, count + 1)) if held.issuperset(numbers)), None)


def cost_array(costs: Any, labels: Labels) -> Array:
    """Put costs, given by name or in order, into an array. None means that each is 1."""
    if costs is None:
        return np.ones(len(labels))
    if isinstance(costs, np.ndarray) and costs.dtype.kind in "biuf":
        return costs
    values = _in_order(dict(costs.items()), labels) if is_by_name(costs, labels) else members_of(costs, "the costs")
    if len(values) != len(labels):
        lacking = f": set {labels[len(values)]} has none" if len(values) < len(labels) else ""
        raise InputError(f"there are {len(labels):,} sets, but {len(values):,} costs{lacking}")
    array = np.empty(len(labels))
    for j, value in enumerate(values):
        try:
            array[j] = float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(bad_cost(labels[j], value)) from None
    return array


def is_by_name(costs: Any, labels: Labels) -> bool:
    """Whether these numbers are given by name, and not in order."""
    if isinstance(costs, Mapping) or not hasattr(costs, "items"):
        return isinstance(costs, Mapping)
    # A pandas Series with the default index is a plain list, unless those numbers name the sets.
    index = list(costs.keys())
    return index != list(range(len(index))) or set(index) == set(labels)


def _in_order(costs: Mapping[Hashable, Any], labels: Labels) -> list[Any]:
    if all(map(costs.__contains__, labels)):
        return [costs[label] for label in labels]
    known = Names(labels)
    found = {known.get(name): cost for name, cost in costs.items()}
    if lacking := [label for j, label in enumerate(labels) if j not in found]:
        near = suggestion(lacking[0], [str(name) for name in costs if name not in known])
        raise InputError(f"no cost is given for set {listing(lacking)}{near}{known.mismatch(costs)}")
    return [costs.get(label, found[j]) for j, label in enumerate(labels)]


def members_of(group: Any, what: str, default: Sequence[Any] | None = None) -> Sequence[Any]:
    """A collection as a list, in an order that is the same in every process."""
    if group is None and default is not None:
        return default
    if isinstance(group, str | bytes) or not isinstance(group, Iterable):
        raise InputError(f"{what} must be a collection such as a list, not {group!r}")
    if isinstance(group, set | frozenset):
        # A set of strings iterates differently in each process, and a seed must give one cover.
        return sorted(group, key=repr)
    return group.ravel().tolist() if isinstance(group, np.ndarray) and group.ndim < 2 else list(group)


def check_distinct(labels: Labels, kind: str) -> None:
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"more than one {kind} is named {listing(repeated)}")
