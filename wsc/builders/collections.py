"""Python collections and matrices, turned into the arguments of `Instance.from_lists`."""

import sys
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from wsc._support.wording import listing, suggestion
from wsc.arrays import INDEX, Array, Labels, starts_of
from wsc.builders.limits import bad_cost, check_size
from wsc.errors import InputError

Lists = tuple[Array, Array, Array, Labels, Labels]


def from_sets(sets: Any, costs: Any, universe: Iterable[Any] | None) -> Lists:
    labels: Labels
    if hasattr(sets, "items"):
        labels, groups = [label for label, _ in sets.items()], [group for _, group in sets.items()]
        _check_distinct(labels, "set")
    else:
        groups = list(_members(sets, "the sets"))
        labels = range(len(groups))
    try:
        numbers = {e: k for k, e in enumerate(dict.fromkeys(_members(universe, "the universe", ())))}
    except TypeError as error:
        raise InputError(f"the universe holds an element that cannot be a name: {error}") from None
    items: list[int] = []
    start = [0]
    for label, group in zip(labels, groups, strict=True):
        members = _members(group, f"set {label}")
        try:
            if universe is None:
                items += [numbers.setdefault(e, len(numbers)) for e in members]
            else:
                items += [numbers[e] for e in members if e in numbers]
        except TypeError as error:
            raise InputError(f"set {label} holds an element that cannot be a name: {error}") from None
        start.append(len(items))
    return np.array(start), np.array(items, INDEX), cost_array(costs, labels), labels, list(numbers)


def from_matrix(matrix: Any, costs: Any) -> Lists:
    # Neither library is imported here: a caller who holds such a matrix has imported it already.
    pandas, sparse = sys.modules.get("pandas"), sys.modules.get("scipy.sparse")
    is_frame = pandas is not None and isinstance(matrix, pandas.DataFrame)
    is_sparse = sparse is not None and sparse.issparse(matrix)
    if not (is_frame or is_sparse):
        matrix = _numbers(matrix, "the matrix")
    if matrix.ndim != 2:
        raise InputError(f"the matrix must have two dimensions, not {matrix.ndim}")
    check_size(*matrix.shape)
    elements: Labels = matrix.index.tolist() if is_frame else range(matrix.shape[0])
    sets: Labels = matrix.columns.tolist() if is_frame else range(matrix.shape[1])
    if is_frame:
        _check_distinct(sets, "set")
        columns, rows, values = _frame_entries(matrix)
    elif is_sparse:
        entries = matrix.tocsc().tocoo()
        columns, rows, values = entries.col, entries.row, _numbers(entries.data, "the matrix")
    else:
        columns, rows = np.nonzero(matrix.T)
        values = matrix[rows, columns]
    if len(bad := np.flatnonzero(~(values >= 0))):
        place = f"element {elements[rows[bad[0]]]} and set {sets[columns[bad[0]]]}"
        raise InputError(f"the entry for {place} is {values[bad[0]]}, but it must be 0 or positive")
    covers = values > 0
    start = starts_of(np.bincount(columns[covers], minlength=len(sets)))
    return start, rows[covers], cost_array(costs, sets), sets, elements


def cost_array(costs: Any, labels: Labels) -> Array:
    """Put costs, given by name or in order, into an array. None means that each is 1."""
    if costs is None:
        return np.ones(len(labels))
    if isinstance(costs, np.ndarray) and costs.dtype.kind in "biuf":
        return costs
    values = _in_order(dict(costs.items()), labels) if _is_by_name(costs, labels) else _members(costs, "the costs")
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


def _is_by_name(costs: Any, labels: Labels) -> bool:
    if isinstance(costs, Mapping) or not hasattr(costs, "items"):
        return isinstance(costs, Mapping)
    # A pandas Series with the default index is a plain list, unless those numbers name the sets.
    index = list(costs.keys())
    return index != list(range(len(index))) or set(index) == set(labels)


def _in_order(costs: Mapping[Hashable, Any], labels: Labels) -> list[Any]:
    if lacking := [label for label in labels if label not in costs]:
        spare = map(str, costs.keys() - set(labels))
        raise InputError(f"no cost is given for set {listing(lacking)}{suggestion(lacking[0], spare)}")
    return [costs[label] for label in labels]


def _members(group: Any, what: str, default: Sequence[Any] | None = None) -> Sequence[Any]:
    if group is None and default is not None:
        return default
    if isinstance(group, str | bytes) or not isinstance(group, Iterable):
        raise InputError(f"{what} must be a collection such as a list, not {group!r}")
    if isinstance(group, set | frozenset):
        # A set of strings iterates differently in each process, and a seed must give one cover.
        return sorted(group, key=repr)
    return group.ravel().tolist() if isinstance(group, np.ndarray) and group.ndim < 2 else list(group)


def _check_distinct(labels: Labels, kind: str) -> None:
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise InputError(f"more than one {kind} is named {listing(repeated)}")


def _numbers(values: Any, what: str) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError
        return array.astype(np.float64) if array.dtype.kind == "O" else array
    except (TypeError, ValueError):
        raise InputError(f"{what} must hold only numbers, in rows of one length") from None


def _frame_entries(frame: Any) -> tuple[Array, Array, Array]:
    """The nonzeros of a DataFrame, a column at a time, so that sparse columns stay sparse."""
    rows, values = [np.empty(0, int)], [np.empty(0)]
    for label, column in frame.items():
        data = column.array
        # pandas marks the gaps of a sparse column of floats with NaN.
        if hasattr(data, "sp_values") and not data.fill_value > 0:
            at, numbers = data.sp_index.indices, _numbers(data.sp_values, f"column {label}")
        else:
            numbers = _numbers(data, f"column {label}")
            at = np.flatnonzero(numbers)
            numbers = numbers[at]
        rows.append(at)
        values.append(numbers)
    columns = np.repeat(np.arange(frame.shape[1]), [len(at) for at in rows[1:]])
    return columns, np.concatenate(rows), np.concatenate(values)
