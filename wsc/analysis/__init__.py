"""From the runs DataFrame to tables, statistics and figures. Nothing here runs a solver."""

from wsc.analysis.figures.anytime import plot_convergence, plot_time_to_target
from wsc.analysis.figures.diagnostics import plot_diagnostics
from wsc.analysis.figures.features import plot_feature
from wsc.analysis.figures.quality import plot_cost_against_optimum, plot_gaps, plot_performance_profile
from wsc.analysis.figures.ranks import plot_critical_difference
from wsc.analysis.figures.speed import plot_gap_against_time, plot_time_against_size
from wsc.analysis.figures.sweeps import plot_heat_map, plot_parameter
from wsc.analysis.finding import finding
from wsc.analysis.importance import parameter_importance
from wsc.analysis.intervals import bootstrap_interval
from wsc.analysis.paper import to_latex
from wsc.analysis.statistics import friedman, pairwise_tests, ranking
from wsc.analysis.summaries import TooLittleDataError, by_family, by_instance, failures

__all__ = [
    "TooLittleDataError",
    "bootstrap_interval",
    "by_family",
    "by_instance",
    "failures",
    "finding",
    "friedman",
    "pairwise_tests",
    "parameter_importance",
    "plot_convergence",
    "plot_cost_against_optimum",
    "plot_critical_difference",
    "plot_diagnostics",
    "plot_feature",
    "plot_gap_against_time",
    "plot_gaps",
    "plot_heat_map",
    "plot_parameter",
    "plot_performance_profile",
    "plot_time_against_size",
    "plot_time_to_target",
    "ranking",
    "to_latex",
]
