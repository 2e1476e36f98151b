"""The runs summed up by instance and by family."""

import numpy as np
import pandas as pd

from wsc.errors import InputError
from wsc.store.contents import OPTIMUM


class TooLittleDataError(InputError):
    """The runs do not support this figure or statistic."""


def succeeded(runs: pd.DataFrame) -> pd.DataFrame:
    is_ok = runs["status"].isin(["ok"])  # several times faster than ==
    if not is_ok.any():
        raise TooLittleDataError("no run has succeeded")
    return runs if is_ok.all() else runs[is_ok]


def harmonic_guarantee(largest_set: pd.Series, optimum: pd.Series) -> pd.Series:
    """H(k) x OPT, which greedy never exceeds, for k the size of the largest set. Whole if OPT is."""
    numbers = np.concatenate([[0], np.cumsum(1 / np.arange(1, int(largest_set.to_numpy().max(initial=0)) + 1))])
    guarantee = numbers[largest_set.to_numpy(int)] * optimum
    return guarantee.where(optimum % 1 != 0, np.floor(guarantee + 1e-9))


def by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each instance and setting. Figures are over the runs that succeeded.

    `hits` counts the runs that reach the reference, and `lower_bound` is the best of any setting.
    """
    is_ok = runs["status"] == "ok"
    marked = runs[["instance", "setting", "family", "solver", "reference", "reference_kind", "planned"]].assign(
        **{name: runs[name] for name in ("nonzeros", "largest_set", "cost", "gap_percent", "seconds_to_best")},
        ok=is_ok,
        failed=runs["status"].isin(["failed", "timeout"]),
        hit=runs["cost"] <= runs["reference"] * (1 + 1e-14),
        proved=runs["optimal"],
        seconds=runs["seconds"].where(is_ok),
        lower_bound=runs["lower_bound"],
    )
    firsts = ("family", "solver", "nonzeros", "largest_set", "reference", "reference_kind", "planned")
    table = marked.groupby(["instance", "setting"], sort=False, as_index=False).agg(
        **{name: (name, "first") for name in firsts},
        lower_bound=("lower_bound", "max"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        deviation=("cost", "std"),
        gap_percent=("gap_percent", "mean"),
        hits=("hit", "sum"),
        proved=("proved", "sum"),
        runs=("ok", "sum"),
        failed=("failed", "sum"),
        seconds=("seconds", "mean"),
        seconds_to_best=("seconds_to_best", "mean"),
    )
    table["missing"] = table.pop("planned") - table["runs"] - table["failed"]
    bound = table.groupby("instance")["lower_bound"].transform("max")
    table["lower_bound"] = bound.mask(table["reference_kind"] == OPTIMUM, table["reference"])
    table["proved_gap_percent"] = 100 * (table["mean"] / table["lower_bound"].where(table["lower_bound"] > 0) - 1)
    table["harmonic"] = harmonic_guarantee(table.pop("largest_set"), table["reference"])
    return table


def by_family(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each family and setting. Each instance counts once, however many runs it has."""
    return families_of(by_instance(runs))


def families_of(instances: pd.DataFrame) -> pd.DataFrame:
    marked = instances.assign(is_optimum=instances["reference_kind"] == OPTIMUM)
    means = ("reference", "harmonic", "best", "mean", "deviation", "gap_percent", "proved_gap_percent")
    return marked.groupby(["family", "setting"], sort=False, as_index=False).agg(
        instances=("instance", "size"),
        optima=("is_optimum", "sum"),
        **{name: (name, "mean") for name in (*means, "seconds", "seconds_to_best")},
        worst_gap_percent=("gap_percent", "max"),
        **{name: (name, "sum") for name in ("hits", "proved", "runs", "failed", "missing")},
    )


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that failed or timed out, with those of one cause together."""
    failed = runs[runs["status"].isin(["failed", "timeout"])]
    groups = failed.groupby(["instance", "setting", "status", "error"], sort=False, as_index=False)
    return groups.agg(runs=("seed", "size"), first_seed=("seed", "min"))


def mean_grid(runs: pd.DataFrame, column: str = "gap_percent") -> pd.DataFrame:
    """The mean over seeds, with instances as rows and settings as columns, both in the config's order."""
    ok = succeeded(runs)
    (rows, instances), (columns, settings) = (pd.factorize(ok[name]) for name in ("instance", "setting"))
    means = ok[column].groupby(rows * len(settings) + columns).mean()
    grid = means.reindex(range(len(instances) * len(settings))).to_numpy().reshape(len(instances), -1)
    return pd.DataFrame(grid, instances.rename("instance"), settings.rename("setting"))


def comparable(grid: pd.DataFrame) -> pd.DataFrame:
    """The instances on which every setting has a result, so that none gains by failing on a hard one."""
    complete = grid.dropna()
    return complete if len(complete) else grid
