"""Weighted MaxSAT, with the header `p wcnf VARIABLES CLAUSES TOP`, or without it and with h before each hard clause.

A variable is a set. A hard clause of positive literals is an element, and a soft clause `W -J 0` makes set J cost W.
"""

import re
from collections import Counter

import numpy as np

from wsc.arrays import starts_of
from wsc.builders.limits import check_size
from wsc.errors import InputError
from wsc.formats.source import Source
from wsc.formats.tokens import without_comments
from wsc.instance import Instance

_SIGNS = re.compile(rb"^(p +w?cnf |(h( +-?\d+)+|\d+ +-\d+) +0 *$)", re.MULTILINE)
_HEADER = re.compile(r"p wcnf (\d{1,18}) (\d{1,18}) (\d{1,99})")
_CLAUSE = re.compile(r"(h|\d{1,99}(\.\d+)?)( -?[1-9]\d{0,17})* 0")


def recognises(source: Source) -> bool:
    head = source.utf8[:100_000]
    # Every file of numbers comes by here, and a look for single bytes spares most of them the search.
    return any(sign in head for sign in b"ph-") and bool(_SIGNS.search(head))


def read(source: Source) -> Instance:
    text = without_comments(source.utf8).decode()
    lines = [(number, " ".join(line.split())) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    n, top, clauses, weights = 0, None, [], Counter[int]()
    if lines and lines[0][1].startswith("p"):
        if not (header := _HEADER.fullmatch(lines.pop(0)[1])):
            raise InputError("not a covering problem: the header must be 'p wcnf VARIABLES CLAUSES TOP'")
        n, count, top = map(int, header.groups())
        if count != len(lines):
            raise InputError(
                f"the header promises {count:,} clauses, but there are {len(lines):,}; it may be cut short"
            )
    for number, line in lines:
        if not _CLAUSE.fullmatch(line):
            raise InputError(f"line {number:,}: expected a weight or h, the literals and then 0, not {line!r:.60}")
        weight, *words = line.split()[:-1]
        literals, is_hard = list(map(int, words)), weight == "h" or (top is not None and float(weight) >= top)
        if is_hard and min(literals, default=1) > 0:
            clauses.append(literals)
        elif not is_hard and len(literals) == 1 and literals[0] < 0:
            weights[-literals[0] - 1] += float(weight)  # type: ignore[assignment]
        else:
            rule = "a hard clause has no negative literal" if is_hard else "a soft clause is one negative literal"
            raise InputError(f"line {number:,}: the clause {line!r:.60} is of no covering problem, where {rule}")
    items = np.array([j - 1 for clause in clauses for j in clause], np.int64)
    n = max(n, items.max(initial=-1) + 1, max(weights, default=-1) + 1)
    check_size(len(clauses), n)
    costs = np.zeros(n)
    costs[list(weights)] = list(weights.values())
    start = starts_of(np.array(list(map(len, clauses)), np.int64))
    return source.build(start, items, costs, range(1, n + 1), range(1, len(clauses) + 1), by_set=False)
