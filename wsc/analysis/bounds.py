"""Lower bounds that the runs themselves refute. No proof may rest on one."""

from collections.abc import Sequence

import pandas as pd

from wsc.store.contents import BEST_OF_RUNS, Contradiction

_CASE = ["instance", "setting"]


def refuted_bounds(runs: pd.DataFrame) -> list[Contradiction]:
    """Each instance and setting with a bound above a checked cover or the best known value of that instance."""
    if runs["lower_bound"].isna().all():
        return []
    cases = runs.groupby(_CASE, sort=False, as_index=False).agg(
        bound=("lower_bound", "max"), cost=("cost", "min"), best_known=("best_known", "first")
    )
    cases["cost"] = cases.groupby("instance")["cost"].transform("min")
    suspects = cases[cases["bound"] > cases[["cost", "best_known"]].min(axis=1)]
    return list(filter(None, (Contradiction.of(*row) for row in suspects.to_numpy().tolist())))


def without_bounds(runs: pd.DataFrame, refuted: Sequence[Contradiction]) -> pd.DataFrame:
    """The runs with no bound or proof from those instances and settings, since one faulty code gave them all."""
    if not refuted:
        return runs
    is_faulty = pd.MultiIndex.from_frame(runs[_CASE]).isin([(each.instance, each.setting) for each in refuted])
    bounds = runs["lower_bound"].mask(is_faulty)
    is_proved = bounds.groupby(runs["instance"]).transform("max") >= runs["reference"]
    return runs.assign(
        lower_bound=bounds,
        optimal=runs["optimal"] & ~is_faulty,
        reference_kind=runs["reference_kind"].where(is_proved | runs["best_known"].notna(), BEST_OF_RUNS),
    )
