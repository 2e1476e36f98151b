"""What the runs show, in plain words."""

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from wsc.analysis.bounds import refuted_bounds, without_bounds
from wsc.analysis.importance import Importance, importances_of
from wsc.analysis.runs import as_runs
from wsc.analysis.statistics import pairwise_tests, ranking
from wsc.analysis.summaries import TooLittleDataError, by_instance
from wsc.analysis.wording.caveats import caveat_sentences, refutation_sentences
from wsc.analysis.wording.parameters import parameter_sentences
from wsc.analysis.wording.settings import exception_sentences, standing_sentences
from wsc.store.contents import Contradiction


class Evidence(NamedTuple):
    """What the finding rests on. The report shows the same as tables."""

    instances: pd.DataFrame
    refuted: list[Contradiction]
    importances: list[Importance]
    ranks: pd.DataFrame | None  # None if the runs support no ranking
    tests: pd.DataFrame | None


def finding(runs: pd.DataFrame) -> list[str]:
    """Say what the runs show, and claim no more than the evidence does.

    It gives what each swept parameter does, and its best value; then the best setting, or the group that cannot be
    told from it; then the families and instances that differ; and last, whatever qualifies all that. A lower bound
    that the runs refute is reported before anything else.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, from `wsc.run`, `wsc.load_runs` or runs.csv.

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
    return Evidence(by_instance(without_bounds(runs, refuted)), refuted, importances_of(runs), ranks, tests)


def paragraphs(runs: pd.DataFrame, evidence: Evidence) -> list[str]:
    said = list(refutation_sentences(evidence.refuted))
    for importance in evidence.importances:
        said += parameter_sentences(importance)
    exceptions = () if evidence.ranks is None else exception_sentences(runs, evidence.ranks)
    return said + sentences(evidence.instances, evidence.ranks, evidence.tests, exceptions)


def sentences(
    instances: pd.DataFrame, ranks: pd.DataFrame | None, tests: pd.DataFrame | None, exceptions: Iterable[str] = ()
) -> list[str]:
    """The part of the finding that compares whole settings."""
    if ranks is not None and tests is not None:
        standing = list(standing_sentences(ranks, tests))
    elif instances["runs"].any():
        standing = ["There is no ranking, because there is no instance on which all settings have a result."]
    else:
        standing = ["No run has succeeded yet."]
    return [*standing, *exceptions, *caveats(instances, ranks)]


def caveats(instances: pd.DataFrame, ranks: pd.DataFrame | None) -> list[str]:
    return list(caveat_sentences(instances, 0 if ranks is None else ranks["instances"].iloc[0]))
