"""What every builder gives: each set's elements as compressed rows, with the costs and the names."""

from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array, Labels, starts_of
from wsc.builders.limits import check_size


class Lists(NamedTuple):
    """The arguments of `Instance.from_lists`."""

    start: Array
    items: Array
    costs: Array
    set_labels: Labels
    element_labels: Labels


def from_pairs(sets: Array, elements: Array, costs: Array | None, set_labels: Labels, element_labels: Labels) -> Lists:
    """Group pairs of positions, in any order, by their sets. With no costs, each is 1."""
    check_size(len(element_labels), len(set_labels), len(sets))
    if (sets[1:] < sets[:-1]).any():
        # Sorting each pair as one number takes a fraction of the time and memory of an argsort.
        keys = sets.astype(np.uint64)
        keys <<= 32
        keys |= elements.astype(INDEX, copy=False)
        keys.sort()
        elements = keys.astype(INDEX)
    start = starts_of(np.bincount(sets, minlength=len(set_labels)))
    return Lists(start, elements, np.ones(len(set_labels)) if costs is None else costs, set_labels, element_labels)
