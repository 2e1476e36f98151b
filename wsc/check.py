"""Checking a cover, with code that no solver uses."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsc._support.numbers import tidy
from wsc._support.wording import listing
from wsc.arrays import Array
from wsc.errors import InputError
from wsc.instance import Instance
from wsc.kernels.check import tally

_LARGE_COVER = 20_000  # sets


@dataclass(frozen=True)
class Verdict:
    """What `verify` finds.

    Attributes
    ----------
    cost
        The total cost of the sets.
    uncovered
        The elements that they leave uncovered, as the input names them.
    """

    cost: float
    uncovered: list[Hashable]

    @property
    def is_cover(self) -> bool:
        """Whether no element is left uncovered."""
        return not self.uncovered


def verify(instance: Instance, sets: Iterable[int]) -> Verdict:
    """Check anyone's cover.

    Parameters
    ----------
    instance
        The instance that the sets belong to.
    sets
        The positions of the sets, from 0. A set that is given twice counts once.

    Returns
    -------
    Verdict
        Their `cost`, the elements that they leave `uncovered`, and whether they are a cover (`is_cover`).

    Raises
    ------
    InputError
        If a position is not that of a set.

    Examples
    --------
    >>> import wsc
    >>> instance = wsc.Instance.from_sets({"a": ["x", "y"], "b": ["y", "z"]})
    >>> wsc.verify(instance, [0])
    Verdict(cost=1, uncovered=['z'])
    """
    _, cost, uncovered = _tallied(instance, sets)
    return Verdict(cost, uncovered)


def checked_cover(instance: Instance, sets: Any) -> tuple[Array, float]:
    """Return a cover's positions in rising order, and its cost. Raise if it is no cover."""
    positions, cost, uncovered = _tallied(instance, sets)
    if uncovered:
        noun = "element" if len(uncovered) == 1 else "elements"
        raise InputError(f"it leaves {noun} {listing(uncovered)} uncovered")
    return positions, cost


def _tallied(instance: Instance, sets: Any) -> tuple[Array, float, list[Hashable]]:
    positions = _positions(sets)
    matrix = instance.matrix
    seen = np.zeros(len(matrix.element_start) - 1, np.bool_)
    uncovered, cost = tally(matrix.costs, matrix.set_start, matrix.set_elements, positions, seen)
    if uncovered < 0:
        outside = positions[(positions < 0) | (positions >= instance.n_sets)]
        if len(outside):
            raise InputError(f"there is no set at position {outside[0]}; the last is {instance.n_sets - 1}")
        return _tallied(instance, np.unique(positions))
    names = [instance.element_labels[e] for e in np.flatnonzero(~seen).tolist()] if uncovered else []
    return positions, tidy(cost), names


def _positions(sets: Any) -> Array:
    try:
        array = sets if isinstance(sets, np.ndarray) else np.array(list(sets))
        if array.ndim != 1 or (array.dtype.kind not in "iu" and array.size):
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"a cover is a list of set positions, whole numbers, not {sets!r:.60}") from None
    array = array.astype(np.int64)
    # A solver's large cover is in order already, which the stable sort notices and the quicker default does not.
    array.sort(kind="stable" if len(array) > _LARGE_COVER else None)
    return array
