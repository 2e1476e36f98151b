"""The great deluge (Dueck 1993, Journal of Computational Physics 104, 86-92).

With E the energy, E0 that of the first cover, and p the progress, a rise d is accepted if

    d <= 0   or   E + d <= E0 * (first_level + (last_level - first_level) * p).

So a level falls evenly during each cooling, and the chain may go anywhere below it. A step down is accepted even
above the level, or else a chain that the level has passed could never move again.
"""

from wsc.arrays import Array


def deluge(
    rise: float,
    energy: float,
    progress: float,
    step: int,
    memory: Array,
    first_level: float = 1.05,
    last_level: float = 0.9,
) -> bool:
    """Accept every state below a level that falls, given in multiples of the first cover's cost."""
    if step == 0:
        memory[0] = energy
    return rise <= 0 or energy + rise <= memory[0] * (first_level + (last_level - first_level) * progress)
