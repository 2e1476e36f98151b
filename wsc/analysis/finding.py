"""What the runs show, in plain words."""

import pandas as pd

from wsc._support.tables.cells import number, p_value, seconds
from wsc._support.wording import counted, listing
from wsc.analysis import statistics
from wsc.analysis.summaries import by_instance
from wsc.store.contents import BEST_KNOWN, BEST_OF_RUNS


def finding(runs: pd.DataFrame) -> list[str]:
    """Which setting is best, by how much and how surely; then whatever qualifies that."""
    if not (runs["status"] == "ok").any():
        return sentences(by_instance(runs), None, None)
    return sentences(by_instance(runs), statistics.ranking(runs), statistics.pairwise_tests(runs))


def sentences(instances: pd.DataFrame, ranks: pd.DataFrame | None, tests: pd.DataFrame | None) -> list[str]:
    if ranks is None or tests is None:
        return ["No run has succeeded yet.", *_caveats(instances, 0)]
    best = ranks.iloc[0]
    gap = f"a mean gap of {best['gap_percent']:.2f}% over {counted(best['instances'], 'instance')}"
    if best["low"] < best["high"]:
        gap += f" (95% interval {best['low']:.2f} to {best['high']:.2f}%)"
    if len(ranks) == 1:
        lead = [f"{best['setting']} has {gap}, in {seconds(best['seconds'])} s a run."]
    elif len(level := ranks[ranks["gap_percent"] == best["gap_percent"]]) > 1:
        who = f"All {len(level)} settings" if len(level) == len(ranks) else listing(level["setting"].tolist(), 4)
        fastest = f"The fastest of them is {best['setting']}, at {seconds(best['seconds'])} s a run."
        lead = [f"{who} are tied{' for best' * (len(level) < len(ranks))}, with {gap}.", fastest]
    else:
        second = ranks.iloc[1]
        margin = f"{second['gap_percent'] - best['gap_percent']:.3g}"
        lead = [
            f"{best['setting']} is best, with {gap}.",
            f"That is {margin} percentage points below the next, {second['setting']}. {_certainty(tests.iloc[0])}",
        ]
    return [*lead, *_caveats(instances, best["instances"])]


def _certainty(test: pd.Series) -> str:
    record = f"It wins on {counted(test['wins'], 'instance')}, ties on {test['ties']} and loses on {test['losses']}"
    if test["verdict"] in (statistics.TIED, statistics.TOO_FEW):
        return f"{record}: too little data to tell this from chance, which takes {statistics.FEWEST} that differ."
    p = f"(Wilcoxon with Holm's correction, p {p_value(test['p_holm'], sign=True)})"
    if test["verdict"] == statistics.DIFFERENT and test["losses"] > test["wins"]:
        return f"{record}, so its lead rests on a few instances: on most, the other is better {p}."
    return f"{record}; this {'is unlikely to' if test['verdict'] == statistics.DIFFERENT else 'could'} be chance {p}."


def _caveats(instances: pd.DataFrame, compared: int) -> list[str]:
    said = []
    ok, failed, missing = (int(instances[column].sum()) for column in ("runs", "failed", "missing"))
    if failed or missing:
        said.append(f"Of {counted(ok + failed + missing, 'run')}, {failed:,} failed and {missing:,} are not made yet.")
    each = instances.groupby("instance", sort=False).agg(
        kind=("reference_kind", "first"),
        reference=("reference", "first"),
        best=("best", "min"),
        bound=("lower_bound", "max"),
    )
    if 0 < compared < len(each):
        said.append(f"Settings are compared on the {compared} of {len(each)} instances on which each has a result.")
    by_setting = instances.groupby("setting", sort=False)["runs"].sum()
    if ok and len(idle := by_setting.index[by_setting == 0]):
        said.append(f"Not ranked, for want of any result: {listing(idle.tolist(), 4)}.")
    if len(unknown := each[(each["kind"] == BEST_OF_RUNS) & each["best"].notna()]):
        text = (
            f"No optimum is known for {listing(unknown.index.tolist(), 4)}: gaps there are from the best of these runs"
        )
        slack = 100 * (unknown["best"] / unknown["bound"] - 1)
        bounded = slack.notna().all() and (unknown["bound"] > 0).all()
        said.append(
            f"{text}, which the lower bounds put within {slack.max():.2f}% of the optimum." if bounded else f"{text}."
        )
    for name, row in each[(each["kind"] == BEST_KNOWN) & (each["best"] < each["reference"])].iterrows():
        beats = f"{number(row['best'])}, better than the best known value on record, {number(row['reference'])}"
        said.append(f"A cover of {name} costs {beats}. It is saved in improvements.json.")
    return said
