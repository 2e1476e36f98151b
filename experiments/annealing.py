"""`anneal` with its defaults, on one thread."""

from collections.abc import Iterator

from experiments.common import REPORT, WEIGHTED, Row, mean_costs, mean_gap, results_on, show
from wsc.datasets.catalogue import select
from wsc.reproduction.appendix import published

CONDITIONS = (
    "`anneal` runs with its defaults on one thread, from a loaded instance, and stops at the best known value. "
    "Gaps are to that value."
)


def rows() -> Iterator[Row]:
    yield "The 65 weighted, 0.1 s, 5 seeds", mean_gap(results_on(WEIGHTED, "anneal", 5, time_limit=0.1))

    results = results_on(REPORT, "anneal", 3, time_limit=1)
    yield "The 65 weighted, 1 s, 3 seeds", mean_gap({entry: results[entry] for entry in WEIGHTED})

    theirs = published().set_index("instance").filter(like="_cost").min(axis=1)
    worse = sum(run.cost > theirs[entry.name] for entry, runs in results.items() for run in runs)
    yield "All 80, 1 s, 3 seeds, beside the report's best column", f"worse in {worse} of {3 * len(REPORT)} runs"

    results = results_on(select("CYC"), "anneal", 2, time_limit=10)
    yield "The 6 CYC, 10 s, 2 seeds", f"{mean_gap(results)}: {mean_costs(results)}"


if __name__ == "__main__":
    show("Annealing", rows(), CONDITIONS)
