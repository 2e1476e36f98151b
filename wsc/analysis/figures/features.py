"""How the gaps change with what the instances are like."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from wsc._support.wording import unknown
from wsc.analysis.figures.common_artists import dots, line, zero_line
from wsc.analysis.figures.context import figure_function
from wsc.analysis.figures.scales import gap_scale, is_logarithmic, log_scale
from wsc.analysis.figures.view import Names, Settings, view_of
from wsc.analysis.runs import require
from wsc.analysis.summaries import TooLittleDataError, comparable
from wsc.datasets.features import FEATURES
from wsc.errors import InputError

_MOST_BINS, _INSTANCES_A_BIN = 8, 3


@figure_function
def plot_feature(
    runs: pd.DataFrame,
    feature: str,
    ax: Axes | None = None,
    *,
    settings: Settings = None,
    names: Names = None,
    mathtext: bool = False,
) -> Axes:
    """Draw each setting's gap against a feature of the instances. Where two lines cross, the better setting changes.

    A faint mark is the mean gap on one instance. The line joins the means at each value of the feature, or, of more
    than eight values, the means in up to eight equal parts of the axis. Only instances on which all the drawn settings
    have a result count.

    Parameters
    ----------
    runs : pandas.DataFrame
        The runs, as `wsc.load_runs` or `wsc.run` returns them.
    feature : str
        A key of `wsc.features`, such as "density", or a column of numbers that you have added to `runs`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default it is a new figure, which a notebook shows.
    settings, names, mathtext : optional
        Which settings to draw, and what to call things, as in `plot_gaps`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes; their `figure` can be saved.

    Raises
    ------
    TooLittleDataError
        If the runs do not hold the feature, or if it is the same for all instances.
    InputError
        If there is no such feature.
    """
    view = view_of(runs, settings, names, mathtext)
    if feature in view.features:
        values = view.features[feature]
    elif feature in FEATURES:
        require(view.runs, "instance_features", f"the feature {feature}")
        raise TooLittleDataError(f"an older wsc stored these runs without {feature}; wsc run on their config adds it")
    elif feature in view.runs and pd.api.types.is_numeric_dtype(view.runs[feature]):
        by_instance = view.runs.groupby("instance")[feature]
        if by_instance.nunique().max() > 1:
            raise InputError(f"{feature} is no feature: it differs between the runs of an instance; see plot_parameter")
        values = by_instance.first().astype(float)
    else:
        raise InputError(unknown("feature", feature, FEATURES))
    gaps = comparable(view.grids.gaps[list(view.looks)])
    values = values.reindex(gaps.index).replace([np.inf, -np.inf], np.nan).dropna()
    if values.nunique() < 2:
        raise TooLittleDataError(f"a plot against {feature} needs instances that differ in it")
    gaps, is_log = gaps.loc[values.index], is_logarithmic(values)
    places = np.log(values) if is_log else values
    count = int(np.clip(len(values) // _INSTANCES_A_BIN, 2, _MOST_BINS))
    bins = values if values.nunique() <= _MOST_BINS else pd.cut(places, count, labels=False)
    centres, means = places.groupby(bins).mean(), gaps.groupby(bins).mean()
    label = view.naming(feature, FEATURES[feature].capitalize() if feature in FEATURES else feature)
    panel, artists = view.panel(ax, label, view.gap_label), {}
    for setting, look in view.looks.items():
        dots(panel, values, gaps[setting], look, scale=0.6, alpha=0.35)
        artists[setting] = line(panel, np.exp(centres) if is_log else centres, means[setting], look, zorder=3)
    zero_line(panel.ax)
    if is_log:
        log_scale(panel.ax, "x")
    gap_scale(panel.ax, [*means.to_numpy().ravel(), *gaps.max()])
    view.legend(panel, artists)
    return panel.done()
