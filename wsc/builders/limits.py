"""How large an instance and its costs may be."""

from wsc.errors import InputError

MAX_COUNT = 100_000_000  # of elements, and of sets
MAX_NONZEROS = 2**31 - 1
# Sets that no element names cost memory but no bytes of a file, so a header may promise only so many.
MAX_UNUSED = 1_000_000
MAX_COST = 1e100  # so that no sum or square of costs overflows


def check_size(n_elements: float, n_sets: float, nonzeros: float = 0) -> None:
    """Refuse an instance past the limits, before anything is allocated for it."""
    limits = ("elements", n_elements, MAX_COUNT), ("sets", n_sets, MAX_COUNT)
    for what, count, most in (*limits, ("nonzeros", nonzeros, MAX_NONZEROS)):
        if count > most:
            raise InputError(f"{int(count):,} {what} are more than the limit of {most:,}")


def bad_cost(label: object, cost: object) -> str:
    """Say why a set cannot have this cost."""
    shown = f"{cost:g}" if isinstance(cost, float) else repr(cost)
    return f"set {label} has the cost {shown}, but a cost must be a number from 0 to {MAX_COST:g}"
