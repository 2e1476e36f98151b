"""Late acceptance (Burke and Bykov 2017, European Journal of Operational Research 258, 70-78).

With E(k) the chain's energy after step k, and L the `length`, a rise d at step k is accepted if

    d <= 0   or   E(k - 1) + d <= E(k - L).

Before step 0, the energy counts as that of the first cover. This is the first form of the rule, which notes the
energy after every step.
"""

from wsc.arrays import Array


def late(rise: float, energy: float, step: int, memory: Array, length: int = 1000) -> bool:
    """Accept a state that is no worse than the present one, or than that of `length` steps ago."""
    if step == 0:
        if not 1 <= length <= len(memory):
            raise ValueError("length must be from 1 to memory_size")
        memory[:length] = energy
    slot = step % length
    taken = rise <= 0 or energy + rise <= memory[slot]
    memory[slot] = energy + rise if taken else energy
    return taken
