"""Commands that users are to paste into their shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_NEEDS_NO_QUOTES = re.compile(r"[\w+=:./\\-]+", re.ASCII)


def command_line(words: Iterable[str]) -> str:
    """Quote the words for a POSIX shell, or on Windows for the command prompt."""
    return " ".join(map(_quoted_for_windows, words)) if sys.platform == "win32" else shlex.join(words)


def _quoted_for_windows(word: str) -> str:
    """Within quotes, cmd.exe acts only on a percent sign, which can be escaped only outside them.

    The program's C runtime reads a doubled quote as one, and halves the backslashes before a quote.
    """
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    pieces = (re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", piece) for piece in word.split("%"))
    return "^%".join(f'"{piece}"' for piece in pieces)
