"""The methods that `auto` chooses among.

Each has `run(work)`, which goes on from where the last call stopped. A unit of work is about a nanosecond. It is
counted and not timed, so that under an iteration limit a seed gives the same search every time.
"""

from typing import Protocol


class Operator(Protocol):
    """A method that improves the cover or the bound of its subproblem."""

    def run(self, work: float) -> None:
        """Search on for about this much work."""


class Planner(Operator, Protocol):
    """An operator that pays only at the end of a long task, and so cannot be judged round by round.

    It knows the `Budget`, begins only what it can finish, and asks for the time that this takes.
    """

    def claim(self) -> float:
        """Return the share of the next round that it asks for, from 0 to 1."""
