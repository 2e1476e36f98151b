"""What each operator and rule of `auto` is worth: it is taken out, on the instances that it applies to.

The arguments are the folders that hold the files named below. Two runs go on at a time.
"""

import contextlib
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import wsc
from experiments.common import show_conditions
from wsc._support.tables.markdown import to_markdown
from wsc._support.tables.table import text_table
from wsc.datasets.catalogue import catalogue
from wsc.search import portfolio
from wsc.search.suitability import suitability

SEEDS = 2


class Ablation(NamedTuple):
    """`removed` is an operator's name, or constants of `wsc.search` with the values that turn a rule off."""

    removed: str | dict[str, float]
    instances: str
    seconds: float
    measure: str = "cost"  # or the lower bound; or the seconds to a proof, or to the best known value


ABLATIONS = {
    "Weighting": Ablation("weighting", "scpnrg2 scpnrg3 scpnrh1 scpnrh2", 1, "seconds_to_best"),
    "The gentle swap search": Ablation("swap", "hs001 ramos3", 2),
    "The eager swap search": Ablation("eager swap", "cvrp573", 4),
    "Diving": Ablation("diving", "rail4872", 20),
    "Flipping": Ablation("flipping", "hsp006", 8),
    "Restarts": Ablation("restarts", "stn405", 20),
    "Branching": Ablation("branching", "scpc3 scpd4 scpnre3", 2, "seconds"),
    "New weights as the multipliers improve": Ablation({"operators.swap._REWEIGH": np.inf}, "hs093", 6),
    "First weights from the multipliers": Ablation({"cores._LEAST_SPREAD": 1}, "hs093", 6),
    "Reductions": Ablation({"reductions._REDUCTION_PASSES": np.inf}, "ds087", 3),
    "Fixing by reduced costs": Ablation({"rounds._FIXING_AFTER": np.inf}, "scpc3 scpd4 aa03", 2, "seconds"),
    "HiGHS on a fine gap": Ablation({"portfolio._FINE_GAP": 0}, "a320 alitalia bus1", 2, "seconds"),
    "RC2": Ablation({"portfolio._MAXSAT_FREQUENCY": 0}, "exact088", 5, "lower_bound"),
    "RC2 and HiGHS on a stalled search": Ablation({"portfolio._PROVER_SECONDS": np.inf}, "exact004", 4, "lower_bound"),
}


@contextlib.contextmanager
def without(removed: str | dict[str, float]) -> Iterator[None]:
    def shares(*arguments: Any) -> dict[str, float]:
        return {name: share for name, share in suitability(*arguments).items() if name != removed} or {"swap": 1}

    with contextlib.ExitStack() as patches:
        patches.enter_context(mock.patch.object(portfolio, "suitability", shares))
        for name, value in removed.items() if isinstance(removed, dict) else ():
            patches.enter_context(mock.patch(f"wsc.search.{name}", value))
        yield


def measure(ablation: Ablation, folders: list[Path]) -> float:
    """The mean over the seeds of the total over the instances."""
    total = 0.0
    for name in ablation.instances.split():
        entry = catalogue().get(name)
        instance = wsc.load(name if entry else next(path for folder in folders for path in folder.glob(f"{name}.*")))
        target = entry.best_known if entry and ablation.measure == "seconds_to_best" else None
        with without(ablation.removed):
            for seed in range(SEEDS):
                result = wsc.solve(instance, seed=seed, time_limit=ablation.seconds, target=target)
                total += getattr(result, "seconds" if target else ablation.measure)
    return total / SEEDS


def main(folders: list[Path]) -> None:
    words = {"cost": "cost", "lower_bound": "bound", "seconds": "seconds to a proof"}
    words["seconds_to_best"] = "seconds to the best known value"
    wsc.solve(wsc.load("scp61"))
    rows = []
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for title, ablation in ABLATIONS.items():
            both = pool.map(measure, [ablation._replace(removed={}), ablation], [folders] * 2)
            figures = [f"{value:.2f}" if "seconds" in ablation.measure else f"{value:.10g}" for value in both]
            rows.append(
                (
                    title,
                    f"{ablation.instances.replace(' ', ', ')}; {ablation.seconds:g} s",
                    words[ablation.measure],
                    *figures,
                )
            )
    show_conditions(f"Each figure is the mean over {SEEDS} seeds of the total over the instances.")
    print(to_markdown(text_table("Ablation", ("Part", "Instances and limit", "Measure", "With", "Without"), rows)))


if __name__ == "__main__":
    main([Path(word) for word in sys.argv[1:]])
