"""Loading a CSV file of set-element pairs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wsc
from experiments.common import Row, in_new_process, scratch, show


def rows(folder: str) -> Iterator[Row]:
    path, draw = Path(folder, "pairs.csv"), np.random.default_rng(0)
    for count in (1_000_000, 10_000_000):
        sets, elements = np.arange(count) // 20, draw.integers(count // 50, size=count)
        with path.open("w") as file:
            file.write("set,element,cost\n")
            file.writelines(
                f"depot{j},customer{e},{j % 97 + 1}.5\n" for j, e in zip(sets.tolist(), elements.tolist(), strict=True)
            )
        wsc.save(wsc.load("example"), small := Path(folder, "small.csv"))
        setup = f"import wsc; wsc.load({str(small)!r})"
        _, idle = in_new_process(setup, "")
        seconds, peak = np.median([in_new_process(setup, f"wsc.load({str(path)!r})") for _ in range(5)], axis=0)
        yield f"{count:,} pairs, {path.stat().st_size / 1e6:.0f} MB", f"{seconds:.2f} s, {peak - idle:.0f} MB"


if __name__ == "__main__":
    with scratch() as name:
        show("Reading a table", rows(name))
