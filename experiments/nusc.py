"""Driving NuSC (Luo, Xing, Cai and Hu 2022), which prints the cost of each better cover, and the last cover as a mask.

As a `command`, its arguments are NuSC's path and then NuSC's own: the instance, the whole seconds and the seed.
"""

import signal
import subprocess
import sys
import time
from pathlib import Path


def seconds_to_target(program: Path, instance: Path, target: float, limit: int, seed: int) -> tuple[float, bool]:
    """Return the time from NuSC's start, reading included, until it reports the target; and whether it did."""
    began, words = time.perf_counter(), [str(word) for word in (program, instance, limit, seed)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        has_reached = any(line.startswith("o ") and float(line.split()[1]) <= target for line in process.stdout)
        seconds = time.perf_counter() - began
        process.kill()
    return seconds, has_reached


def main(words: list[str]) -> None:
    # NuSC's own clock leaves out reading and reductions, and it answers only at its end, so it is let run that long.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    for line in subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines():
        if line.startswith("v "):
            print("cover", *(j for j, chosen in enumerate(line.split()[1:], 1) if chosen == "1"))


if __name__ == "__main__":
    main(sys.argv[1:])
