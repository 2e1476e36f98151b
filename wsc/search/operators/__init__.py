"""The methods that `auto` chooses among.

Each has `run(work)`, which goes on from where the last call stopped. A unit of work is about a nanosecond. It is
counted and not timed, so that the clock decides only when a run stops, and a seed gives the same search on any machine.
"""

from typing import Protocol


class Operator(Protocol):
    """A method that improves the cover or the bound of its subproblem."""

    def run(self, work: float) -> None:
        """Search on for about this much work."""
