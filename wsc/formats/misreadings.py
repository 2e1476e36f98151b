"""The usual signs that a file was read as another problem than its author meant."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from wsc.arrays import Labels
from wsc.builders.names import visible
from wsc.formats.questions import Choice
from wsc.instance import Instance

_STRAY = ".,;:!?'\"`"  # left over from a sentence or a list
_TRANSPOSE = Choice({"transpose": True}, "the sets and the elements should change places")


def signs(instance: Instance) -> Iterator[tuple[str, list[Choice]]]:
    """Each sign in words, with the options that might mend it."""
    matrix, m, n = instance.matrix, instance.n_elements, instance.n_sets
    if m > 1 and n > 1 and instance.largest_set == m:
        name = str(instance.set_labels[int(np.diff(matrix.set_start).argmax())])
        mends = [
            Choice({"ignore": (name,)}, f"{name!r} is no set"),
            Choice({"universe": name}, f"{name!r} lists what must be covered"),
        ]
        yield f"set {name!r} covers everything by itself, which is the usual sign of a misreading", mends
    elif n < 3 or m < 2 or isinstance(instance.element_labels, range):
        return
    elif np.diff(matrix.element_start).max() == n:
        name = str(instance.element_labels[int(np.diff(matrix.element_start).argmax())])
        yield f"every set holds {name!r}", [_TRANSPOSE, Choice({"ignore": (name,)}, f"{name!r} is no element")]
    elif instance.nonzeros == m:
        text = "".join(map(str, instance.element_labels[:100]))
        marks = [mark.replace(" ", "space") for mark in ",/+& " if mark in text]
        mends = [Choice({"separator": mark}, "a cell lists several elements") for mark in marks[:2]]
        yield "no two sets share an element, so there is nothing to choose", mends


def alike_names(**by_kind: Labels) -> Iterator[str]:
    for kind, labels in by_kind.items():
        if not isinstance(labels, range) and (pair := look_alikes(labels)):
            yield f"{pair[0]!r} and {pair[1]!r} look alike, but are read as two {kind}"


def look_alikes(labels: Labels) -> tuple[str, str] | None:
    """Two names that differ only in case, width, spaces or punctuation at their ends. Single letters may."""
    seen: dict[str, str] = {}
    names = [label for label in labels if isinstance(label, str) and len(label) > 1]
    folded_text = unicodedata.normalize("NFKC", visible("\0".join(names))).casefold().replace(" ", "")
    folded = folded_text.split("\0")
    folded = [key.strip(_STRAY) or key for key in folded] if any(map(folded_text.__contains__, _STRAY)) else folded
    if len(folded) == len(names) > len(set(folded)):
        for name, key in zip(names, folded, strict=True):
            if seen.setdefault(key, name) != name:
                return seen[key], name
    return None
