"""Threshold accepting (Dueck and Scheuer 1990, Journal of Computational Physics 90, 161-175).

A rise in energy d is accepted if

    d < T,

where the threshold T is the temperature, and so falls as the schedule says.
"""


def threshold(rise: float, temperature: float) -> bool:
    """Accept every rise that is below the temperature."""
    return rise < temperature
