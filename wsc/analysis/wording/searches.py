"""How the searches went, in sentences. Each function takes the table of `diagnose`."""

from collections.abc import Iterator

import pandas as pd

from wsc.analysis.diagnosis import EARLY_TENTHS, FROZEN, IMPROVING, LATE_TENTHS, TOO_HOT, WELL_ABOVE
from wsc.analysis.wording.groups import group_in_words
from wsc.analysis.wording.phrases import rounded

_HARDLY_EVER = 0.05  # of the runs
_ENOUGH_ROOM = 0.25  # of the runs; where most first covers are optimal, there is nothing to find fault with


def stall_sentences(searches: pd.DataFrame) -> Iterator[str]:
    """The settings whose result is only that of their start, and why, if it is the same for all."""
    for stalled, how_often in zip(_stalled(searches), ("never", "hardly ever"), strict=True):
        if stalled.empty:
            continue
        who = group_in_words(stalled.index.tolist(), searches.index.tolist())
        could, improved = stalled["could_improve"].sum(), stalled["improved"].sum()
        where = "" if could == stalled["runs"].sum() else " in which it could be beaten"
        runs = f"{improved:,} of {could:,} runs" if improved else f"{could:,} run{'s' * int(could > 1)}"
        text = f"{_capital(who, searches)} {how_often} improved on the first cover (in {runs}{where})."
        yield (
            f"{text} {_cause(stalled, 'Their chains' if len(stalled) > 1 else 'Its chains')}"
            if _has_one_cause(stalled)
            else text
        )


def chain_sentences(searches: pd.DataFrame) -> Iterator[str]:
    """The chains that were too hot, frozen early or still improving, unless that is said already."""
    explained = [stalled.index for stalled in _stalled(searches) if _has_one_cause(stalled)]
    rest = searches.drop([setting for settings in explained for setting in settings])
    for verdict in (TOO_HOT, FROZEN, IMPROVING):
        if len(own := rest[rest["verdict"] == verdict]):
            yield _cause(own, f"The chains of {group_in_words(own.index.tolist(), searches.index.tolist())}")


def _stalled(searches: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    judged = searches[searches["could_improve"] >= _ENOUGH_ROOM * searches["runs"]]
    rare = judged[judged["improved"] <= _HARDLY_EVER * judged["could_improve"]]
    return rare[rare["improved"] == 0], rare[rare["improved"] > 0]


def _has_one_cause(searches: pd.DataFrame) -> bool:
    return bool(searches["verdict"].nunique() == 1 and searches["verdict"].iloc[0])


def _cause(searches: pd.DataFrame, chains: str) -> str:
    verdict = searches["verdict"].iloc[0]
    if verdict == FROZEN:
        return (
            f"{chains} froze early: in most runs the cost hardly moved after the first {EARLY_TENTHS}0% of the "
            "cooling, so the rest of it was wasted."
        )
    if verdict == IMPROVING:
        return (
            f"{chains} were still improving at the end: in most runs the cost was lowest in the last "
            f"{LATE_TENTHS}0% of the cooling, so more steps or a cooler start may help."
        )
    low, high = (rounded(100 * excess) for excess in (searches["excess"].min(), searches["excess"].max()))
    evidence = f"they typically ended {low if low == high else f'{low} to {high}'}% above their best cover"
    if searches["excess"].min() <= WELL_ABOVE:
        evidence = "in most runs they rose well above their best cover, and did not get below it again"
    return f"{chains} were too hot: {evidence}."


def _capital(who: str, searches: pd.DataFrame) -> str:
    """A sentence may begin with a setting's name, which keeps its case."""
    return who[0].upper() + who[1:] if who.startswith(("all ", "both ")) and who not in searches.index else who
