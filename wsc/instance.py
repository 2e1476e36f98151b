"""An instance of weighted set cover."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from wsc._support.wording import listing
from wsc.arrays import INDEX, Array, Labels, Matrix, frozen
from wsc.builders.limits import MAX_COST, bad_cost, check_size
from wsc.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Elements, and sets of them with costs. It is immutable, and every element lies in some set.

    Make one with `from_sets`, `from_matrix` or `wsc.load`.
    """

    matrix: Matrix
    set_labels: Labels
    element_labels: Labels
    name: str = "instance"
    origin: str = field(default="", kw_only=True)  # how a file was read, in words

    @classmethod
    def from_sets(
        cls,
        sets: Mapping[Any, Iterable[Any]] | Iterable[Iterable[Any]],
        costs: Mapping[Any, float] | Iterable[float] | None = None,
        *,
        universe: Iterable[Any] | None = None,
        name: str = "instance",
    ) -> "Instance":
        """Build from a dict or a list of sets, with any hashable names. Costs are 1 unless given.

        With a `universe`, exactly those elements must be covered, and others in the sets are ignored.
        """
        from wsc.builders.collections import from_sets

        return cls.from_lists(*from_sets(sets, costs, universe), name=name)

    @classmethod
    def from_matrix(cls, matrix: Any, costs: Any = None, *, name: str = "instance") -> "Instance":
        """Build from a NumPy, SciPy sparse or pandas matrix with the elements as rows.

        A positive entry means that the set covers the element. Costs are 1 unless given.
        """
        from wsc.builders.collections import from_matrix

        return cls.from_lists(*from_matrix(matrix, costs), name=name)

    @classmethod
    def from_lists(
        cls,
        start: Array,
        items: Array,
        costs: Array,
        set_labels: Labels,
        element_labels: Labels,
        *,
        by_set: bool = True,
        name: str = "instance",
    ) -> "Instance":
        """Build from each set's elements, or each element's sets, as positions in compressed rows.

        This is where every instance is validated, since compiled code checks no bounds. It takes over
        the arrays, and makes them read-only.
        """
        from wsc.kernels.sparse import build_matrix

        m, n = len(element_labels), len(set_labels)
        check_size(m, n, len(items))
        _check_lists(start, items, *((n, m) if by_set else (m, n)))
        start, items = np.ascontiguousarray(start, INDEX), np.ascontiguousarray(items, INDEX)
        matrix = build_matrix(_checked_costs(costs, set_labels), start, items, m, by_set)
        bare = np.flatnonzero(matrix.element_start[1:] == matrix.element_start[:-1])
        if len(bare):
            names = listing([element_labels[e] for e in bare.tolist()])
            raise InputError(f"there is no cover: no set holds element{'s' * (len(bare) > 1)} {names}")
        return cls(matrix, _immutable(set_labels), _immutable(element_labels), name)

    def with_costs(self, costs: Mapping[Any, float] | Iterable[float] | None) -> "Instance":
        """The same sets at other costs, by name or in order. None makes every cost 1."""
        from wsc.builders.collections import cost_array

        values = _checked_costs(cost_array(costs, self.set_labels), self.set_labels)
        return replace(self, matrix=self.matrix._replace(costs=frozen(values)))

    @property
    def costs(self) -> Array:
        return self.matrix.costs

    @property
    def n_elements(self) -> int:
        return self.matrix.n_elements

    @property
    def n_sets(self) -> int:
        return self.matrix.n_sets

    @property
    def nonzeros(self) -> int:
        return self.matrix.nonzeros

    @property
    def largest_set(self) -> int:
        """The number of elements in the largest set."""
        return int(np.diff(self.matrix.set_start).max(initial=0))

    def elements_of(self, position: int) -> Array:
        """The positions of one set's elements, in rising order."""
        j = range(self.n_sets)[position]
        return self.matrix.set_elements[self.matrix.set_start[j] : self.matrix.set_start[j + 1]]

    def sets_of(self, position: int) -> Array:
        """The positions of the sets that hold one element, in rising order."""
        e = range(self.n_elements)[position]
        return self.matrix.element_sets[self.matrix.element_start[e] : self.matrix.element_start[e + 1]]

    def labels_of(self, sets: Array) -> list[Hashable]:
        """The names of the sets at these positions."""
        labels = self.set_labels
        if isinstance(labels, range) and labels.step == 1:
            return (sets + labels.start).tolist()
        return [labels[j] for j in sets.tolist()]

    @cached_property
    def cheapest_sets(self) -> Array:
        """For each element, the cheapest set that holds it; a tie goes to the lowest position."""
        from wsc.kernels.sparse import cheapest_sets

        return cheapest_sets(self.matrix)

    @cached_property
    def digest(self) -> str:
        """A hash of the sets and their costs. Names play no part."""
        sha = hashlib.sha256(f"{self.n_elements} {self.n_sets}".encode())
        for array in self.matrix[:3]:
            sha.update(array.astype(array.dtype.newbyteorder("<"), copy=False).data)
        return sha.hexdigest()[:32]

    def __repr__(self) -> str:
        sizes = f"{self.n_elements:,} elements, {self.n_sets:,} sets, {self.nonzeros:,} nonzeros"
        return f"<Instance {self.name}: {sizes}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling loses the read-only flag, and writable arrays would compile every kernel again.
        self.__dict__.update(state, matrix=Matrix(*map(frozen, state["matrix"])))
        self.__dict__.pop("cheapest_sets", None)


def _check_lists(start: Array, items: Array, n_lists: int, width: int) -> None:
    if start.shape != (n_lists + 1,) or start[0] or start[-1] != len(items) or (start[1:] < start[:-1]).any():
        raise InputError(f"the offsets must rise from 0 to {len(items)} in {n_lists} steps")
    if len(items) and (items.max() >= width or (items.dtype.kind != "u" and items.min() < 0)):
        raise InputError(f"positions must lie between 0 and {width - 1}")


def _checked_costs(costs: Array, labels: Labels) -> Array:
    values = np.asarray(costs, np.float64) + 0.0  # a copy, with no negative zero
    if values.shape != (len(labels),):
        raise InputError(f"there are {len(labels):,} sets, but {values.size:,} costs")
    bad = np.flatnonzero(~((values >= 0) & (values <= MAX_COST)))
    if len(bad):
        raise InputError(bad_cost(labels[bad[0]], values[bad[0]]))
    return values


def _immutable(labels: Labels) -> Labels:
    return labels if isinstance(labels, range) else tuple(labels)
