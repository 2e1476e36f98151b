"""The errors that wsc raises on purpose."""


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
