"""Finding out which format a file is in."""

import re

import numpy as np

from wsc.errors import InputError
from wsc.formats import graph, lists
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.registry import NUMERIC, format_of_suffix, module_of
from wsc.formats.source import Source
from wsc.formats.tokens import Misfit, Reading, Tokens

_TWO_NUMBERS = re.compile(rb"\s*\d+\s+\d+\s")
_TABLE_SIGNS = re.compile(rb"[,;\t|]|(?i:\bsets?\b.*\belements?\b|\belements?\b.*\bsets?\b)")
_HEAD_BYTES = 100_000
_AS_FIMI = Choice({"format": "fimi"}, "there is no header, and each line is a set", needs_consent=True)
_AS_TABLE = Choice({"format": "table"}, "it is a table", needs_consent=True)


def detect_format(source: Source) -> str:
    if not source.is_text:
        return "table"
    options, by_suffix = source.options, format_of_suffix(source.suffix)
    if by_suffix not in (None, "pace", "graph"):  # the line that begins with p says more than those suffixes
        return by_suffix
    has_counts = _TWO_NUMBERS.match(source.utf8)
    for name in () if has_counts else ("pace", "graph", "json", "mps"):
        if module_of(name).recognises(source):
            return name
    if options.lead:
        return "lists"
    if options.problem or options.radius is not None:
        return "table"
    if by_suffix:
        return by_suffix
    if options.delimiter:
        return "table"
    if has_counts:
        return _numeric_format(source)
    if _TABLE_SIGNS.search(source.utf8[:_HEAD_BYTES]):
        return "table"
    start = source.utf8[:1000].strip().split(b"\n")[0].decode(errors="replace")
    raise _headless(source, f"no format begins with {start!r:.60}")


def parsed(source: Source, name: str) -> Reading:
    """A file of numbers in one of the standard formats."""
    tokens = source.cached("tokens", lambda: Tokens(source.utf8, source.options.skip_uncoverable))
    return source.cached(("parsed", name), lambda: module_of(name).parse(tokens))


def _numeric_format(source: Source) -> str:
    tokens = source.cached("tokens", lambda: Tokens(source.utf8, source.options.skip_uncoverable))
    fits, misfits = {}, {}
    for name in NUMERIC:
        try:
            fits[name] = parsed(source, name)
        except Misfit as misfit:
            # A traceback would tie the file's arrays into a cycle, and keep them until the next collection.
            misfits[name] = misfit.with_traceback(None)
    # The same numbers can fit two formats, but people begin each list on a new line.
    by_lines = [name for name, fit in fits.items() if len(fits) > 1 and tokens.begin_lines(fit.heads)]
    names = by_lines or list(fits)
    if not names:
        if lists.fitting_leads(tokens):
            return "lists"
        raise _no_format_fits(source, tokens, misfits)
    if not any(_is_sound(tokens, name, fits[name]) for name in names) and lists.fitting_leads(tokens):
        return "lists"
    leads = lists.rivals(tokens)
    if len(names) == 1 and not leads:
        return names[0]
    choices = [Choice({"format": name}, module_of(name).LAYOUT) for name in names] + lists.choices_for(leads)
    readings = " or as ".join(dict.fromkeys(choice.options["format"] for choice in choices))
    raise QuestionError(f"the file can be read as {readings}; choose with --format", choices)


def _is_sound(tokens: Tokens, name: str, fit: Reading) -> bool:
    """A small file can fit a standard format by chance. It then has no cover, or a triple that repeats a set."""
    if len(tokens) > _HEAD_BYTES or not lists.has_header(tokens):
        return True
    try:
        instance = fit.build()
    except InputError:
        return False
    return not instance.skipped and (name != "steiner" or instance.nonzeros == 3 * instance.n_elements)


def _no_format_fits(source: Source, tokens: Tokens, misfits: dict[str, Misfit]) -> InputError:
    if tokens.line_starts[1] > 2:
        return _headless(source, "no format fits: the first line holds more than two counts")
    ranked = sorted(misfits, key=lambda name: -misfits[name].share)
    if len({str(misfit) for misfit in misfits.values()}) == 1:
        return misfits[ranked[0]]
    causes = [f"  as {name}, {misfits[name]}" for name in ranked]
    is_edge_list = bool((np.diff(tokens.line_starts) == 2).all())
    seems_cut_short = any("cut short" in str(misfit) and misfit.share > 0.5 for misfit in misfits.values())
    if lists.has_header(tokens) or (seems_cut_short and not is_edge_list) or not _could_be_sets(source):
        return InputError("\n".join(["no format fits; nearest first:", *causes]))
    choices = [_AS_FIMI, *graph.PROBLEM_CHOICES] if is_edge_list else [_AS_FIMI]
    return QuestionError("no format fits that has a header", choices, ["With a header, nearest first:", *causes])


def _headless(source: Source, cause: str) -> InputError:
    widths = {len(words) for words in _first_lines(source)}
    choices = [_AS_FIMI] if _could_be_sets(source) else []
    if len(widths) == 1:
        choices.append(_AS_TABLE)
    return QuestionError(cause, choices) if choices else InputError(cause)


def _could_be_sets(source: Source) -> bool:
    """A line that repeats a word is no list of elements."""
    return all(len(set(words)) == len(words) for words in _first_lines(source))


def _first_lines(source: Source) -> list[list[bytes]]:
    return [words for line in source.utf8[:_HEAD_BYTES].split(b"\n")[:-1] if (words := line.split())]
