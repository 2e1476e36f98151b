"""wsc solve, wsc verify and wsc solvers."""

import math
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import FAILED, INTERRUPTED, note, say, say_tables
from wsc.cli.reading import InstanceName, load_and_tell, with_reading_options
from wsc.errors import ConfigError, InputError

if TYPE_CHECKING:
    from wsc.result import Result
    from wsc.solvers.tracker import Progress

AsJson = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
_MOST_NAMES = 500


def _solver_names() -> list[str]:
    from wsc.solvers.registry import SOLVERS

    return list(SOLVERS)


@with_reading_options
def solve(
    name: InstanceName,
    solver: Annotated[str, Option(help="See wsc solvers.", autocompletion=_solver_names)] = "auto",
    seed: Annotated[int, Option(help="The same seed gives the same cover.")] = 0,
    time_limit: Annotated[float | None, Option(help="Seconds; auto takes 10 unless given a limit.")] = None,
    iterations: Annotated[int | None, Option(help="A limit that does not depend on the machine.")] = None,
    target: Annotated[float | None, Option(help="Stop at a cover that costs no more.")] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A solver's parameter.")] = None,
    start: Annotated[Path | None, Option(help="A file with a cover for the annealer to start from.")] = None,
    out: Annotated[Path | None, Option(help="Save the answer as .json, .csv, .tsv or .txt.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the annealer's diagnostics in this .png or .pdf.")] = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Find a cover, with a bound on how good it is.

    Ctrl-C gives the best cover so far.

    Example: wsc solve depots.csv --time-limit 60 --out answer.csv
    """
    from wsc.result import Interrupted
    from wsc.solvers import solving
    from wsc.solvers.registry import find_solver

    parameters = _parameters(settings or []) | ({"diagnostics": True} if plot else {})
    find_solver(solver).parse(parameters | ({"start": []} if start else {}))
    if out or start or as_json:
        from wsc.formats import solutions
    for path in filter(None, [out, plot]):
        _check_output(path, path is plot, [name, reading["costs"]])
    instance = load_and_tell(name, reading)
    if start:
        parameters["start"] = solutions.read_solution(instance, start)[0]
    limits: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "target": target}
    ticker, interrupted = _Ticker(), False
    try:
        result = solving.solve(instance, solver, seed=seed, on_progress=ticker.show, **limits, **parameters)
    except Interrupted as interruption:
        result, interrupted = interruption.result, True
    finally:
        ticker.close()
    if interrupted:
        note("Interrupted: this is the best cover so far.")
    say(solutions.result_json(instance, result) if as_json else _described(result))
    if out:
        solutions.write_solution(instance, result, out)
    if plot and "diagnostics" in result.details:
        from wsc.analysis.figures.anytime import save_diagnostics

        save_diagnostics(result, instance.name, plot)
    raise Exit(INTERRUPTED if interrupted else 0)


@with_reading_options
def verify(
    name: InstanceName,
    solution: Annotated[Path, Argument(help="The sets by name: JSON, a table with a set column, or plain text.")],
    positions: Annotated[bool, Option("--positions", help="The file gives positions from 0, not names.")] = False,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Check anyone's cover, and name any uncovered elements.

    Example: wsc verify depots.csv answer.csv
    """
    import json

    from wsc import check
    from wsc.formats.solutions import read_solution

    instance = load_and_tell(name, reading)
    sets, claimed = read_solution(instance, solution, positions)
    verdict = check.verify(instance, sets)
    is_honest = claimed is None or math.isclose(min(claimed, 1e300), verdict.cost, rel_tol=1e-9)
    summary = f"{counted(len(sets), 'set')} at a cost of {verdict.cost}"
    if as_json:
        say(
            json.dumps(
                {"is_cover": verdict.is_cover, "cost": verdict.cost, "uncovered": verdict.uncovered}, default=str
            )
        )
    elif verdict.is_cover:
        say(f"A valid cover: {summary}.")
    else:
        say(f"Not a cover: {summary}, leaving {counted(len(verdict.uncovered), 'element')} uncovered:")
        say(listing(verdict.uncovered, _MOST_NAMES))
    if not is_honest:
        note(f"The file claims a cost of {claimed}, but its sets cost {verdict.cost}.")
    raise Exit(0 if verdict.is_cover and is_honest else FAILED)


def solvers(
    name: Annotated[str | None, Argument(help="Show its parameters.", autocompletion=_solver_names)] = None,
) -> None:
    """List the solvers, or one solver's parameters.

    Example: wsc solvers anneal
    """
    from wsc._support.tables.table import text_table
    from wsc.solvers.registry import SOLVERS, find_solver, plugin_solvers

    if name is None:
        rows = [(solver.name, solver.summary) for solver in (SOLVERS | plugin_solvers()).values()]
        say_tables([text_table("Solvers", ("Name", "What it is"), rows, "wsc solvers NAME lists the parameters.")])
    elif described := (solver := find_solver(name)).described_parameters():
        say_tables([text_table(f"{name}: {solver.summary}", ("Parameter", "Default", "Meaning"), described)])
    else:
        say(f"{name}: {solver.summary}. It declares no parameters.")


def _parameters(settings: list[str]) -> dict[str, Any]:
    parameters = {}
    for setting in settings:
        from wsc.harness.config.yaml_file import parse_value

        key, equals, value = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise ConfigError(f"--set takes KEY=VALUE, not {setting!r}")
        if key in ("seed", "time_limit", "iterations", "target", "solver", "instance", "on_progress"):
            raise ConfigError(f"{key} is not a solver's parameter; see the options in wsc solve --help")
        parameters[key] = parse_value(value)
    return parameters


def _check_output(path: Path, is_plot: bool, inputs: list[Any]) -> None:
    """Before the search, so that its result is not lost."""
    from wsc._support.files import check_writable
    from wsc.formats.solutions import SUFFIXES

    suffixes = (".png", ".pdf", ".svg") if is_plot else SUFFIXES
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    check_writable(path, [Path(given) for given in inputs if given])


def _described(result: "Result") -> str:
    if result.optimal:
        quality = "optimal"
    elif result.gap_percent is not None:
        quality = f"at most {result.gap_percent:.2f}% above the optimum (lower bound {_short(result.lower_bound)})"
    else:
        quality = "not proved optimal"
    lines = [
        f"Cost {result.cost}, {quality}",
        f"{result.solver} found it in {result.seconds_to_best:.3g} s of {result.seconds:.3g} s",
    ]
    if rates := result.details.get("swap_rates"):
        lines.append(f"Swap rates, from the hottest pair: {', '.join(f'{rate:.0%}' for rate in rates)}")
    more = " (--out or --json gives all)" * (len(result.labels) > _MOST_NAMES)
    return "\n".join([*lines, f"{counted(len(result.sets), 'set')}: {listing(result.labels, _MOST_NAMES)}{more}"])


class _Ticker:
    """Shows cost, bound and gap as they improve. Improvements that come in a rush share one line."""

    def __init__(self) -> None:
        self._latest: Progress | None = None
        self._shown: Progress | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._print_now_and_then, daemon=True)
        self._thread.start()

    def show(self, progress: "Progress") -> None:
        self._latest = progress

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        if self._latest and (self._shown or self._latest.lower_bound):
            self._print_news()

    def _print_now_and_then(self) -> None:
        while not self._closed.wait(0.25):
            self._print_news()

    def _print_news(self) -> None:
        from wsc.result import proved_gap

        if (progress := self._latest) and not (self._shown and progress[1:] == self._shown[1:]):
            self._shown, gap = progress, proved_gap(progress.cost, progress.lower_bound)
            bound = "" if gap is None else f"  bound {_short(progress.lower_bound)}  gap {gap:.2f}%"
            note(f"{progress.seconds:8.2f} s  cost {_short(progress.cost)}{bound}")


def _short(number: float | None) -> str:
    return f"{number:.10g}" if isinstance(number, float) else str(number)
