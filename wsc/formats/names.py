"""When two spellings in users' files are one name, and when they only look like one."""

import unicodedata
from collections.abc import Hashable, Iterable

from wsc.arrays import Labels

# What nobody can see: spaces that do not break, and marks with no width.
_UNSEEN = str.maketrans(dict.fromkeys("\xa0\u2007\u202f", " ") | dict.fromkeys("\u200b\u2060\ufeff"))
_STRAY = ".,;:!?'\"`"  # left over from a sentence or a list


def visible(text: str) -> str:
    """The text as it shows in a cell, without the spaces around it."""
    return (text if text.isascii() else text.translate(_UNSEEN)).strip()


def spelling(text: str) -> str:
    """Equal for texts that read the same, though macOS writes ü as u and two dots."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", visible(text))


class Positions:
    """Finds a set by the name that another file gives it."""

    def __init__(self, labels: Iterable[Hashable]) -> None:
        self.names = [str(label) for label in labels]
        self.exact = {name: j for j, name in enumerate(self.names)}
        self._alike = {key: j for name, j in self.exact.items() if (key := spelling(name)) not in (name, "")}

    def get(self, name: str) -> int | None:
        if name in self.exact:
            return self.exact[name]
        return self.exact.get(key := spelling(name), self._alike.get(key))

    def __contains__(self, name: str) -> bool:
        return self.get(name) is not None


def look_alikes(labels: Labels) -> tuple[str, str] | None:
    """Two names that differ only in case, width, spaces or punctuation at their ends. Single letters may."""
    seen: dict[str, str] = {}
    names = [label for label in labels if isinstance(label, str) and len(label) > 1]
    folded_text = unicodedata.normalize("NFKC", visible("\0".join(names))).casefold().replace(" ", "")
    folded = [key.strip(_STRAY) or key for key in folded_text.split("\0")]
    if len(folded) == len(names) > len(set(folded)):
        for name, key in zip(names, folded, strict=True):
            if seen.setdefault(key, name) != name:
                return seen[key], name
    return None
