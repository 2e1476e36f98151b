"""Numbering stretches of a text so that equal ones share a number, with no Python string for each."""

from typing import NamedTuple

import numpy as np

from wsc.arrays import INDEX, Array
from wsc.kernels.bits import prefetch
from wsc.kernels.jit import i64, kernel, step, u32

_U = np.uint64
_AHEAD = 24  # stretches between one stage of a look-up and the next


class _Table(NamedTuple):
    """Open addressing. A slot holds the high half of a hash, and the code plus one."""

    slots: Array
    spans: Array  # for each code, the first byte and one past the last


class Numbering:
    """Gives codes from 0, in the order that the stretches first appear."""

    def __init__(self, text: Array) -> None:
        self._text, self._count = text, 0
        self._table = _Table(np.zeros(1, _U), np.empty((0, 2), INDEX))

    @property
    def spans(self) -> Array:
        """Where each code first appeared."""
        return self._table.spans[: self._count]

    def encode(self, spans: Array, codes: Array) -> None:
        """Write the code of each span into `codes`."""
        if (needed := self._count + len(spans)) > len(self._table.spans):
            known, room = self.spans, 1 << needed.bit_length()
            self._table, self._count = _Table(np.zeros(2 * room, _U), np.empty((room, 2), INDEX)), 0
            self.encode(known, np.empty(len(known), codes.dtype))
        self._count = _encode(self._text, spans, np.empty(len(spans), _U), self._table, self._count, codes)


def by_first_use(codes: Array, bound: int) -> tuple[Array, Array]:
    """Number codes below a bound afresh, in the order that they appear. Return the numbers, and the code of each."""
    numbers, used = np.empty(len(codes), np.int32), np.empty(bound, np.int32)
    count = _renumber(codes, np.full(bound, -1, np.int32), numbers, used)
    return numbers, used[:count]


@kernel
def _renumber(codes: Array, number_of: Array, numbers: Array, used: Array) -> int:
    count = 0
    for k, code in enumerate(codes):
        if number_of[code] < 0:
            number_of[code], used[count] = count, code
            count += 1
        numbers[k] = number_of[code]
    return count


@kernel
def _encode(text: Array, spans: Array, hashes: Array, table: _Table, count: int, codes: Array) -> int:
    for k in range(len(spans)):
        hashes[k] = _hash(text[spans[k, 0] : spans[k, 1]])
    for k in range(len(spans)):
        if k + 3 * _AHEAD < len(spans):
            _fetch_ahead(text, hashes, k, table)
        codes[k] = code = _code(text, spans[k, 0], spans[k, 1], hashes[k], table, count)
        count += code == count
    return count


@step
def _hash(word: Array) -> np.uint64:
    hashed = _U(0xCBF29CE484222325)
    for byte in word:
        hashed = (hashed ^ _U(byte)) * _U(0x100000001B3)  # FNV-1a
    return hashed ^ (hashed >> _U(32))


@step
def _fetch_ahead(text: Array, hashes: Array, k: int, table: _Table) -> None:
    """A look-up reads a slot, its span and their text in turn. In a large table each read misses the cache."""
    mask = _U(len(table.slots) - 1)
    prefetch(table.slots, i64(hashes[k + 3 * _AHEAD] & mask))
    prefetch(table.spans, 2 * _code_in(table.slots[hashes[k + 2 * _AHEAD] & mask]))
    code = _code_in(table.slots[hashes[k + _AHEAD] & mask])
    if code >= 0:
        prefetch(text, i64(table.spans[code, 0]))


@step
def _code_in(slot: np.uint64) -> int:
    return i64(u32(slot)) - 1


@step
def _code(text: Array, first: int, last: int, hashed: np.uint64, table: _Table, fresh: int) -> int:
    """The code of an equal stretch that came before, or else `fresh`."""
    word, mark, mask = text[first:last], hashed >> _U(32), _U(len(table.slots) - 1)
    slot = hashed & mask
    while table.slots[slot]:
        code = _code_in(table.slots[slot])
        if table.slots[slot] >> _U(32) == mark:
            other = text[table.spans[code, 0] : table.spans[code, 1]]
            same = len(other) == len(word)
            for k in range(len(word) * same):
                same &= other[k] == word[k]
            if same:
                return code
        slot = (slot + _U(1)) & mask
    table.slots[slot] = mark << _U(32) | _U(fresh + 1)
    table.spans[fresh, 0], table.spans[fresh, 1] = first, last
    return fresh
