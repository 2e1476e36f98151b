"""The layouts of courses: a header of two counts, and then one line a set.

The header gives the numbers of elements and of sets, in either order. Ids are from 0 or from 1. Before its
elements, a line may have their count, the set's cost, or the cost and then the count: that is its lead.
"""

import numpy as np

from wsc.arrays import Array
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source
from wsc.formats.tokens import Misfit, Tokens, numbered_sets
from wsc.instance import Instance

_LEADS = {
    "none": (0, "each line is a set's elements"),
    "count": (1, "each line is a count and that many elements"),
    "cost": (1, "each line is a cost and a set's elements"),
    "cost-count": (2, "each line is a cost, a count and that many elements"),
}


def read(source: Source) -> Instance:
    tokens = source.cached("tokens", lambda: Tokens(source.utf8, source.options.skip_uncoverable))
    leads = [source.options.lead] if source.options.lead else fitting_leads(tokens) or ["none"]
    if len(leads) > 1:
        raise QuestionError("the first number of each line can mean several things", choices_for(leads))
    source.notes.append(_LEADS[leads[0]][1])
    return _parse(tokens, leads[0])


def choices_for(leads: list[str]) -> list[Choice]:
    return [Choice({"format": "lists", "lead": lead}, _LEADS[lead][1]) for lead in leads]


def fitting_leads(tokens: Tokens) -> list[str]:
    """The leads under which every element is in some set, and no line repeats an element."""
    if not has_header(tokens):
        return []
    fitting = []
    for lead, (skip, _) in _LEADS.items():
        try:
            instance = _parse(tokens, lead)
        except ValueError:
            continue
        if "count" in lead:
            return [lead]  # a count that is right on every line is no accident
        if instance.nonzeros == len(tokens) - 2 - skip * instance.n_sets:
            fitting.append(lead)
    if "cost" in fitting and _counts_fit(tokens, 2):
        return ["cost-count"]
    return fitting


def has_header(tokens: Tokens) -> bool:
    """Whether the first line is two numbers, of which one counts the lines that follow."""
    starts = tokens.line_starts
    return len(starts) > 2 and starts[1] == 2 and len(starts) - 2 in tokens.values[:2]


def rivals(tokens: Tokens) -> list[str]:
    """The leads that are plausible even though a standard format fits: right counts, or lines that only rise."""
    if not has_header(tokens):
        return []
    if _counts_fit(tokens, 1):
        return [lead for lead in fitting_leads(tokens) if lead == "count"]
    falls = np.flatnonzero(tokens.values[3:] <= tokens.values[2:-1]) + 3
    if 0 in tokens.values[2:] and tokens.begin_lines(falls):
        return [lead for lead in fitting_leads(tokens) if lead == "none"]
    return []


def _counts_fit(tokens: Tokens, skip: int) -> bool:
    return not len(_wrong_counts(tokens, skip))


def _wrong_counts(tokens: Tokens, skip: int) -> Array:
    """The lines, from 0 after the header, whose last leading number is not the count of the rest."""
    heads, sizes = tokens.line_starts[1:-1], np.diff(tokens.line_starts[1:])
    counts = tokens.values[np.minimum(heads + skip - 1, len(tokens) - 1)]
    return np.flatnonzero(counts != sizes - skip)


def _parse(tokens: Tokens, lead: str) -> Instance:
    n_elements, n_sets = tokens.header("elements", "sets")
    if n_elements == len(tokens.line_starts) - 2:
        n_elements, n_sets = n_sets, n_elements
    skip = _LEADS[lead][0]
    if "count" in lead and len(wrong := _wrong_counts(tokens, skip)):
        raise tokens.misfit(tokens.line_starts[wrong[0] + 1], "the count is not the number of elements that follow")
    try:
        base, (heads, start, items) = 1, tokens.line_lists(n_sets, skip, "set", n_elements, 1)
    except Misfit as from_one:
        try:
            base, (heads, start, items) = 0, tokens.line_lists(n_sets, skip, "set", n_elements, 0)
        except Misfit as from_zero:
            raise max(from_one, from_zero, key=lambda misfit: misfit.share) from None
    costs = tokens.costs(heads, base) if "cost" in lead else np.ones(n_sets)
    return numbered_sets(start, items, costs, n_elements, base, tokens.skip_uncoverable)
