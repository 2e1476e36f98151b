"""What the runs show, in plain words."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pandas as pd

from wsc.analysis.bounds import refuted_bounds, without_bounds
from wsc.analysis.crossovers import Crossover, crossovers_of
from wsc.analysis.diagnosis import diagnose
from wsc.analysis.importance import Importance, all_effects, importances_of
from wsc.analysis.quality_for_time import races_of
from wsc.analysis.runs import TooLittleDataError, as_runs
from wsc.analysis.statistics import pairwise_tests, ranking
from wsc.analysis.summaries import by_instance
from wsc.analysis.wording.budgets import baseline_sentence, equal_budget_sentences
from wsc.analysis.wording.caveats import caveat_sentences, limit_sentences, refutation_sentences
from wsc.analysis.wording.parameters import answer_sentences, detail_sentences
from wsc.analysis.wording.searches import chain_sentences, stall_sentences
from wsc.analysis.wording.settings import crossover_sentence, exception_sentences, standing_sentences
from wsc.store.contents import BEST_OF_RUNS, Contradiction


class Evidence(NamedTuple):
    """What the finding rests on. The report shows the same as tables and figures."""

    instances: pd.DataFrame
    refuted: list[Contradiction]
    importances: list[Importance]
    ranks: pd.DataFrame | None  # None if the runs support no ranking
    tests: pd.DataFrame | None
    crossovers: list[Crossover]


def finding(runs: pd.DataFrame) -> list[str]:
    """Say what the runs show, and claim no more than the evidence does.

    It opens with what went wrong: a lower bound that the runs refute, or settings that never improved on their first
    cover. It goes on to which parameters matter, their best values and the price of more time; then to the best
    setting, or the group that cannot be told from it; then to why chains fell short, and to the features, families and
    instances on which the answer differs. It ends with whatever qualifies all that.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv. That file does not hold the course of a search, so
        the finding then says nothing of it, and says so.

    Returns
    -------
    list of str
        Short paragraphs, with which the report opens.

    Examples
    --------
    >>> import tempfile, wsc
    >>> runs = wsc.run({"instances": ["scpcyc06"], "solvers": ["greedy"]}, tempfile.mkdtemp(), jobs=1)
    >>> finding(runs)[0].split(",")[0]
    'greedy has a mean gap of 0.00% over 1 instance'
    """
    runs = as_runs(runs)
    return paragraphs(runs, gather_evidence(runs, refuted_bounds(runs)))


def gather_evidence(runs: pd.DataFrame, refuted: list[Contradiction]) -> Evidence:
    ranks = tests = None
    with contextlib.suppress(TooLittleDataError):
        ranks, tests = ranking(runs), pairwise_tests(runs)
    importances = importances_of(runs)
    crossovers = [] if ranks is None else crossovers_of(runs, all_effects(importances))
    return Evidence(by_instance(without_bounds(runs, refuted)), refuted, importances, ranks, tests, crossovers)


def paragraphs(runs: pd.DataFrame, evidence: Evidence) -> list[str]:
    """The answers come before the details, since a terminal has room only for the first few and for the caveats."""
    return [*_answers_and_details(runs, evidence), *qualifications(runs, evidence)]


def _answers_and_details(runs: pd.DataFrame, evidence: Evidence) -> Iterator[str]:
    instances, ranks, importances = evidence.instances, evidence.ranks, evidence.importances
    searches, has_references = diagnose(runs), not (instances["reference_kind"] == BEST_OF_RUNS).any()
    yield from refutation_sentences(evidence.refuted)
    yield from stall_sentences(searches)
    races = [] if ranks is None else races_of(runs, ranks)
    for race in races:
        yield from equal_budget_sentences(race)
    for importance in importances:
        yield from answer_sentences(importance, len(importances) == 1, has_references)
    yield from (baseline_sentence(baseline, race.budget) for race in races for baseline in race.baselines)
    yield from _standing(instances, ranks, evidence.tests)
    yield from chain_sentences(searches)
    yield from map(crossover_sentence, evidence.crossovers)
    for importance in importances:
        yield from detail_sentences(importance)
    if ranks is not None:
        yield from exception_sentences(runs, ranks)


def qualifications(runs: pd.DataFrame, evidence: Evidence) -> list[str]:
    """The last paragraphs of the finding."""
    return [*limit_sentences(runs), *caveats(evidence.instances, evidence.ranks)]


def sentences(
    instances: pd.DataFrame, ranks: pd.DataFrame | None, tests: pd.DataFrame | None, exceptions: Iterable[str] = ()
) -> list[str]:
    """The part of the finding that compares whole settings."""
    return [*_standing(instances, ranks, tests), *exceptions, *caveats(instances, ranks)]


def _standing(instances: pd.DataFrame, ranks: pd.DataFrame | None, tests: pd.DataFrame | None) -> list[str]:
    if ranks is not None and tests is not None:
        return list(standing_sentences(ranks, tests, instances))
    if instances["runs"].any():
        return ["There is no ranking, because there is no instance on which all settings have a result."]
    return ["No run has succeeded yet."]


def caveats(instances: pd.DataFrame, ranks: pd.DataFrame | None) -> list[str]:
    return list(caveat_sentences(instances, 0 if ranks is None else ranks["instances"].iloc[0]))
