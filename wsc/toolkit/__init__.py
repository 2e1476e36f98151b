"""What a move or a search of one's own is built from. The same calls work in Python and under `numba.njit`."""

from wsc.toolkit.cover import Cover

__all__ = ["Cover"]
