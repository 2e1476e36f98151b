"""The layouts of courses: a header of two counts, and then one line a set.

The header gives the numbers of elements and of sets, in either order. Ids are from 0 or from 1. Before its
elements, a line may have their count, the set's cost, or the cost and then the count: that is its lead.
"""

import contextlib

import numpy as np

from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Source
from wsc.formats.tokens import NO_ACCIDENT, Misfit, Reading, Tokens, numbered_sets, read_numbers, tokens_of
from wsc.instance import Instance

_LEADS = {  # how many numbers each is, and what it means
    "cost-count": (2, "each line is a cost, a count and that many elements"),
    "count": (1, "each line is a count and that many elements"),
    "none": (0, "each line is a set's elements"),
    "cost": (1, "each line is a cost and a set's elements"),
}


def read(source: Source) -> Instance:
    leads = [source.options.lead] if source.options.lead else list(sound_leads(tokens_of(source))) or ["none"]
    if len(leads) > 1:
        raise QuestionError("the first number of each line can mean several things", list(map(choice_of, leads)))
    source.notes.append(_LEADS[leads[0]][1])
    return read_numbers(source, lambda tokens: _parse(tokens, leads[0]))


def choice_of(lead: str) -> Choice:
    return Choice({"format": "lists", "lead": lead}, _LEADS[lead][1])


def sound_leads(tokens: Tokens) -> dict[str, Reading]:
    """The leads under which every element is in some set, and no line repeats an element."""
    found: dict[str, Reading] = {}
    for lead in _LEADS if has_header(tokens) else ():
        with contextlib.suppress(Misfit):
            reading = _parse(tokens, lead)
            if "count" in lead and len(reading.heads) >= NO_ACCIDENT and reading.has_cover:
                return {lead: reading}
            # Any count could be a cost too, but it is no accident if each is the size of its set.
            if reading.has_cover and not reading.has_repeats and not (lead == "cost" and "count" in found):
                found[lead] = reading
    return found


def has_header(tokens: Tokens) -> bool:
    """Whether the first line is two numbers, of which one counts the lines that follow."""
    starts = tokens.line_starts
    return len(starts) > 2 and starts[1] == 2 and len(starts) - 2 in tokens.values[:2]


def _parse(tokens: Tokens, lead: str) -> Reading:
    m, n = tokens.header("elements", "sets")
    heads, skip = tokens.line_starts[1:], _LEADS[lead][0]
    if m == len(heads) - 1:
        m, n = n, m
    if "count" in lead:
        is_wrong = tokens.values[np.minimum(heads[:-1] + skip - 1, len(tokens) - 1)] != np.diff(heads) - skip
        if is_wrong.any():
            raise tokens.misfit(heads[is_wrong.argmax()], "the count is not the number of elements that follow")
    misfits = []
    for base in (1, 0):
        try:
            return numbered_sets(tokens, tokens.line_lists(n, skip, "set", m, base), m, base, "cost" in lead)
        except Misfit as misfit:
            misfits.append(misfit.detached())
    raise max(misfits, key=lambda misfit: misfit.share).detached()
