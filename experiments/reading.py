"""Loading large tables, and building an instance from points."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import wsc
from experiments.common import Row, in_new_process, scratch, show

ROUNDS = 3
PAIRS_A_SET = 20
POINTS = 1_000_000


def write_pairs(path: Path, count: int, with_distances: bool = False) -> None:
    """Each set has a cost. With distances instead, nearly every row has a number of its own."""
    draw = np.random.default_rng(0)
    sets, elements = np.arange(count) // PAIRS_A_SET, draw.integers(count // 50, size=count)
    numbers = draw.uniform(0, 100, count).round(6) if with_distances else sets % 97 + 1.5
    with path.open("w") as file:
        file.write(f"set,element,{'distance' if with_distances else 'cost'}\n")
        rows = zip(sets.tolist(), elements.tolist(), numbers.tolist(), strict=True)
        file.writelines(f"depot{j},customer{e},{number}\n" for j, e, number in rows)


def measured(setup: str, code: str) -> str:
    _, idle = in_new_process(setup, "")
    seconds, peak = np.median([in_new_process(setup, code) for _ in range(ROUNDS)], axis=0)
    return f"{seconds:.2f} s, {peak - idle:.0f} MB"


def rows(folder: str) -> Iterator[Row]:
    path, small = Path(folder, "pairs.csv"), Path(folder, "small.csv")
    wsc.save(wsc.load("example"), small)
    setup = f"import wsc, numpy as np, pandas as pd; path = {str(path)!r}; wsc.load({str(small)!r})"
    write_pairs(path, 1_000_000)
    yield "A million pairs, from CSV", measured(setup, "wsc.load(path)")
    yield (
        "The same file, only parsed by pandas",
        measured(setup, "pd.read_csv(path, dtype='category', na_filter=False)"),
    )
    yield "A million pairs, from a DataFrame", measured(f"{setup}; frame = pd.read_csv(path)", "wsc.load(frame)")
    write_pairs(path, 1_000_000, with_distances=True)
    yield "A million distances, from CSV", measured(setup, "wsc.load(path, radius=60)")
    write_pairs(path, 10_000_000)
    yield "Ten million pairs, from CSV", measured(setup, "wsc.load(path)")
    radius = (PAIRS_A_SET / POINTS / np.pi) ** 0.5
    setup += f"; import scipy.spatial; points = np.random.default_rng(0).random(({POINTS}, 2))"
    yield (
        "A million points with 20 neighbours each",
        measured(setup, f"wsc.Instance.from_points(points, points, {radius})"),
    )


if __name__ == "__main__":
    with scratch() as name:
        show("Reading", rows(name), f"The median of {ROUNDS} new processes, after imports; memory above their peak.")
