"""The sparse matrix that crosses from Python to the kernels."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Labels = Sequence[Hashable]  # the names of the sets, or of the elements
# Unsigned, because compiled code tests every signed index for wrap-around.
INDEX = np.uint32


class Matrix(NamedTuple):
    """An instance as read-only arrays. Each list is sorted and has no repeats.

    Set j holds `set_elements[set_start[j]:set_start[j + 1]]`, and likewise for an element's sets.
    """

    costs: Array
    set_start: Array
    set_elements: Array
    element_start: Array
    element_sets: Array

    @property
    def n_sets(self) -> int:
        return len(self.costs)

    @property
    def n_elements(self) -> int:
        return len(self.element_start) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.set_elements)


def frozen(array: Array) -> Array:
    """Make an array read-only, and return it."""
    array.flags.writeable = False
    return array


NO_SETS = frozen(np.empty(0, INDEX))


def starts_of(lengths: Array) -> Array:
    """Turn the lengths of consecutive lists into their start offsets, with the total last."""
    start = np.zeros(len(lengths) + 1, INDEX)
    np.cumsum(lengths, out=start[1:], dtype=INDEX)
    return start
