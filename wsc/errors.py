"""The errors that wsc raises on purpose, and helpers for their wording."""

import difflib
import importlib
from collections.abc import Iterable, Sequence
from types import ModuleType


class WscError(Exception):
    """Base of every error that wsc reports without a traceback."""


class InputError(WscError, ValueError):
    """An instance, a cover or an argument cannot be used."""


class ConfigError(InputError):
    """A config or a solver's parameters are not valid."""


class DataError(WscError):
    """A catalogue instance cannot be had, or does not match its hash."""


class StoreError(WscError):
    """A run's folder cannot be read or written."""


class SolverError(WscError):
    """A solver failed, or returned something that is not a cover."""


class SolverTimeoutError(SolverError):
    """A solver gave no cover within its time limit."""


class MissingExtraError(WscError, ImportError):
    """A feature needs an optional dependency that is not installed."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """Return '; did you mean x?' for the nearest choice, or nothing if none is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""


def unknown(kind: str, word: object, choices: Iterable[str]) -> str:
    """Say that a word is none of the choices, and point to the nearest or list them all."""
    names = list(choices)
    return f"unknown {kind} {word!r}" + (suggestion(word, names) or f"; choose from {listing(names, 30)}")


def listing(items: Sequence[object], most: int = 8) -> str:
    """Join the first few items, and count the rest."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    """Return '1 set' or '1,000 sets'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def missing_extra(module: str, extra: str) -> MissingExtraError:
    return MissingExtraError(f'this needs {module}; install it with: pip install "wsc[{extra}]"')


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_extra(module, extra) from error
