"""Instances that are built from a definition."""

import itertools
import math

import numpy as np

from wsc.arrays import Array, starts_of
from wsc.errors import InputError
from wsc.instance import Instance

MAX_NONZEROS = 200_000_000


def example() -> Instance:
    """The report's example: two rows of seven elements. The optimum is 2, and greedy takes 3."""
    top, bottom = list(range(1, 8)), list(range(8, 15))
    columns = {"one column": slice(0, 1), "two columns": slice(1, 3), "four columns": slice(3, 7)}
    sets = {"top row": top, "bottom row": bottom} | {name: top[at] + bottom[at] for name, at in columns.items()}
    return Instance.from_sets(sets, name="example")


def cyc(order: int) -> Instance:
    """Hit every 4-cycle of the hypercube of this dimension with its edges. Numbered as in OR-Library."""
    _check(order >= 2, "CYC needs an order of 2 or more", order * (order - 1) * 2 ** min(order - 1, 60))
    vertices, bits = np.arange(2**order)[:, None], 1 << np.arange(order)
    # Edges go by their higher end, then their lower: the higher the bit that differs, the lower that end.
    has_bit = (vertices & bits[::-1]) > 0
    edge = (np.cumsum(has_bit) - 1).reshape(has_bit.shape)[:, ::-1]  # by higher end and bit
    js, is_ = np.tril_indices(order, -1)
    v, pair = np.nonzero(vertices & (bits[js] | bits[is_]) == 0)
    j, i = js[pair], is_[pair]
    far = v + bits[i] + bits[j]
    items = np.column_stack([edge[v + bits[j], j], edge[far, i], edge[far, j], edge[v + bits[i], i]]).ravel()
    return _numbered(np.full(len(v), 4), items, np.ones(int(has_bit.sum())), f"cyc{order}")


def clr(order: int) -> Instance:
    """Choose 4-subsets of `order` points so that every two-colouring makes one of them one colour."""
    _check(order >= 7, "CLR needs an order of 7 or more", math.comb(max(order, 0), 4) * 2 ** min(order - 4, 60))
    subsets = itertools.combinations(range(order), 4)
    masks = np.array([sum(1 << (order - 1 - point) for point in subset) for subset in subsets])
    # A subset covers the colourings that give all of its points the colour 0, and their opposites.
    colourings, ones = np.arange(2**order, dtype=np.int32), 2**order - 1
    lists = [colourings[colourings & mask == 0] for mask in masks.tolist()]
    items = np.minimum(found := np.array(lists)[:, 1:], ones - found).ravel() - 1
    labels = range(1, len(masks) + 1), range(1, 2 ** (order - 1))
    start = np.arange(len(masks) + 1) * found.shape[1]
    return Instance.from_lists(start, items, np.ones(len(masks)), *labels, name=f"clr{order}")


def random_instance(
    elements: int, sets: int, density: float, costs: tuple[int, int] = (1, 100), seed: int = 0
) -> Instance:
    """A random instance as in Beasley (1987): each element is in two sets or more, and no set is empty.

    Costs are whole numbers, uniform in the range. The density is met exactly if those rules allow it.
    """
    valid = elements >= 1 and sets >= 2 and 0 < density <= 1 and 0 <= costs[0] <= costs[1] < 2**53
    rule = "a random instance needs an element, two sets, a density in (0, 1] and a range of costs"
    _check(valid, rule, elements * sets * density + 2 * elements + sets)
    # Only the raw bits of a generator are the same in every NumPy version.
    bits = np.random.PCG64(seed)

    def draw(count: int, below: int) -> Array:
        return (bits.random_raw(count) % np.uint64(below)).astype(np.int64)

    rows, first = np.arange(elements) * sets, draw(elements, sets)
    second = (first + 1 + draw(elements, sets - 1)) % sets
    cells = np.unique(np.concatenate([rows + first, rows + second, draw(sets, elements) * sets + np.arange(sets)]))
    wanted = round(density * elements * sets)
    if density > 0.5:  # draws would mostly repeat
        free = np.setdiff1d(np.arange(elements * sets), cells)
        extra = free[np.argsort(bits.random_raw(len(free)), kind="stable")[: max(wanted - len(cells), 0)]]
        cells = np.union1d(cells, extra)
    while len(cells) < wanted:
        cells = np.union1d(cells, draw(wanted - len(cells), elements * sets))
    prices = costs[0] + draw(sets, costs[1] - costs[0] + 1)
    return _numbered(np.bincount(cells // sets), cells % sets, prices, f"random-{elements}x{sets}")


def _check(valid: bool, rule: str, nonzeros: float) -> None:
    if not valid:
        raise InputError(rule)
    if nonzeros > MAX_NONZEROS:
        raise InputError(f"about {nonzeros:.3g} nonzeros are more than the {MAX_NONZEROS:,} that are generated")


def _numbered(lengths: Array, sets: Array, costs: Array, name: str) -> Instance:
    labels = range(1, len(costs) + 1), range(1, len(lengths) + 1)
    return Instance.from_lists(starts_of(lengths), sets, costs, *labels, by_set=False, name=name)
