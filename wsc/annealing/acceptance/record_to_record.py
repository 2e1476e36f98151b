"""Record-to-record travel (Dueck 1993, Journal of Computational Physics 104, 86-92).

With E the energy, and the record R the cost of the chain's best cover, a rise d is accepted if

    d <= 0   or   E + d <= R * (1 + deviation).

The deviation is a share of the record here, so that one value suits costs of any size.
"""


def record(rise: float, energy: float, best: float, deviation: float = 0.02) -> bool:
    """Accept every state that is within a share `deviation` of the best cover."""
    return rise <= 0 or energy + rise <= best * (1 + deviation)
