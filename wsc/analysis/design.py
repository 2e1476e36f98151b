"""The design of a sweep: which parameters vary among which settings, and over which values."""

import functools
import itertools
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wsc.analysis.labels import in_order, is_number, label_of, shown
from wsc.store.contents import RESERVED

DEFAULT = "default"  # the value of a parameter that a setting leaves out
_RUN_COLUMNS = ["instance", "family", "setting", "seed", "status", "gap_percent"]


class Factor(NamedTuple):
    """A swept parameter, or several that change only together."""

    parameters: tuple[str, ...]
    values: list[Any]  # numbers in rising order, then anything else in the config's
    levels: pd.Series  # by setting, the position of its value

    @property
    def name(self) -> str:
        return " + ".join(self.parameters)

    @property
    def numbers(self) -> list[float]:
        return [value for value in self.values if is_number(value)]


@dataclass(frozen=True, eq=False)
class Design:
    """The settings that one solver was swept over, and their runs."""

    name: str  # the solver's, or the config's label if that solver is swept under several
    solver: str
    runs: pd.DataFrame  # those that are made, with the `position` of each one's setting in the factors' levels
    parameters: list[Factor]  # one for each swept parameter
    planned: pd.DataFrame  # the parameters by setting, also of those that have no run yet

    @functools.cached_property
    def factors(self) -> list[Factor]:
        """The parameters, with those joined of which one decides the other, as under `paired` it may."""
        factors = list(self.parameters)
        while pair := next((pair for pair in itertools.combinations(factors, 2) if _are_nested(*pair)), None):
            names = [factor.name for factor in pair]
            factors = [factor for factor in factors if factor.name not in names] + [joined(*pair)]
        return factors

    def with_levels(self, **factors: Factor) -> pd.DataFrame:
        """The runs, with a column of each factor's levels under the given name."""
        positions = self.runs["position"].to_numpy()
        return self.runs.assign(**{name: factor.levels.to_numpy()[positions] for name, factor in factors.items()})


def designs_of(runs: pd.DataFrame) -> list[Design]:
    """One design for each solver that has runs of two or more swept settings."""
    codes, setting_names = pd.factorize(runs["setting"])
    settings = runs.iloc[np.unique(codes, return_index=True)[1]].set_index("setting", drop=False).rename_axis(None)
    # A column that varies within a setting is no parameter, but one that the user has added.
    names = [name for name in runs if name not in RESERVED and runs[name].groupby(codes).nunique().max() == 1]
    is_made = (runs["status"] != "missing").to_numpy()
    has_runs = setting_names[np.unique(codes[is_made])]
    found = []
    for (solver, label), planned in settings.groupby([settings["solver"], _labels(settings, names)], sort=False):
        own = planned[planned.index.isin(has_runs)]
        varying = [name for name in names if own[name].nunique(dropna=False) > 1]
        is_swept = own[varying].notna().any(axis=1)
        if is_swept.sum() > 1:
            own = own[is_swept]  # a run with the defaults beside a grid is a baseline, and no point of the grid
        parameters = [factor_of((name,), own[name]) for name in varying if own[name].nunique(dropna=False) > 1]
        if parameters:
            positions = own.index.get_indexer(setting_names)[codes]
            own_runs = runs[_RUN_COLUMNS].assign(position=positions)[is_made & (positions >= 0)]
            found.append(Design(label, solver, own_runs, parameters, planned))
    uses = Counter(design.solver for design in found)
    return [replace(design, name=design.solver) if uses[design.solver] == 1 else design for design in found]


def joined(*factors: Factor) -> Factor:
    """One factor with a value for each combination of theirs that occurs."""
    texts = [factor.levels.map(dict(enumerate(map(shown, factor.values)))) for factor in factors]
    names = tuple(name for factor in factors for name in factor.parameters)
    return factor_of(names, pd.Series([" + ".join(row) for row in zip(*texts, strict=True)], texts[0].index))


def crossed(one: Factor, other: Factor) -> Factor:
    """One factor with a level for each cell of their table, row by row, whether or not the cell occurs."""
    cells = list(itertools.product(one.values, other.values))
    return Factor((*one.parameters, *other.parameters), cells, one.levels * len(other.values) + other.levels)


def _labels(settings: pd.DataFrame, names: list[str]) -> pd.Series:
    """The label under which the config lists each setting. Two entries for one solver may differ in fixed ways."""
    labels = settings.index.to_series().map(label_of)
    # Settings that the user has renamed show no parameters in their names. They go by their solver.
    has_parameters = settings[[name for name in names if name != "time_limit"]].notna().any(axis=1)
    return labels.mask((labels == settings.index) & has_parameters, settings["solver"]).rename("label")


def factor_of(names: tuple[str, ...], column: pd.Series) -> Factor:
    """From the value of each setting."""
    given = [DEFAULT if pd.isna(value) else value for value in column.tolist()]
    given = [int(value) if isinstance(value, float) and value.is_integer() else value for value in given]
    values = in_order(given)
    positions = {value: position for position, value in enumerate(values)}
    return Factor(names, values, pd.Series([positions[value] for value in given], column.index))


def _are_nested(one: Factor, other: Factor) -> bool:
    combinations = np.unique(one.levels * len(other.values) + other.levels)
    return len(combinations) == max(len(one.values), len(other.values))
