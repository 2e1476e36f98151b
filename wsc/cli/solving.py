"""wsc solve."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import INTERRUPTED, note, say
from wsc.cli.reading import MOST_NAMES, AsJson, InstanceName, SolutionFormat, load_and_tell, with_reading_options
from wsc.cli.solvers import solver_names
from wsc.cli.ticker import Ticker, short
from wsc.errors import ConfigError, InputError

if TYPE_CHECKING:
    from wsc.result import Result


@with_reading_options
def solve(
    name: InstanceName,
    solver: Annotated[str, Option(help="See wsc solvers.", autocompletion=solver_names)] = "auto",
    seed: Annotated[int, Option(help="The same seed gives the same cover.")] = 0,
    time_limit: Annotated[float | None, Option(help="Seconds; auto takes 10 unless given a limit.")] = None,
    iterations: Annotated[int | None, Option(help="A limit that does not depend on the machine.")] = None,
    target: Annotated[float | None, Option(help="Stop at a cover that costs no more.")] = None,
    settings: Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A solver's parameter.")] = None,
    start: Annotated[Path | None, Option(help="A file with a cover for the annealer to start from.")] = None,
    solution_format: SolutionFormat = None,
    out: Annotated[Path | None, Option(help="Save the answer as .json, .csv, .tsv, .txt or PACE's .sol.")] = None,
    plot: Annotated[Path | None, Option(help="Draw the annealer's diagnostics in this .png or .pdf.")] = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Find a cover, with a bound on how good it is.

    Ctrl-C gives the best cover so far.

    Example: wsc solve depots.csv --time-limit 60 --out answer.csv
    """
    from wsc.formats import solutions
    from wsc.result import Interrupted
    from wsc.solvers import solving
    from wsc.solvers.registry import find_solver

    parameters = _parameters(settings or []) | ({"diagnostics": True} if plot else {})
    find_solver(solver).parse(parameters | ({"start": []} if start else {}))
    if solution_format and not start:
        raise InputError("--solution-format says how to read --start, which is not given")
    for path in filter(None, [out, plot]):
        _check_output(path, path is plot, [name, reading["costs"]])
    instance = load_and_tell(name, reading)
    if start:
        parameters["start"] = solutions.read_solution(instance, start, False, solution_format, reading["encoding"])[0]
    limits: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations, "target": target}
    ticker, interrupted = Ticker(), False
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
        quality = f"at most {result.gap_percent:.2f}% above the optimum (lower bound {short(result.lower_bound)})"
    else:
        quality = "not proved optimal"
    lines = [
        f"Cost {result.cost}, {quality}",
        f"{result.solver} found it in {result.seconds_to_best:.3g} s of {result.seconds:.3g} s",
    ]
    if rates := result.details.get("swap_rates"):
        lines.append(f"Swap rates, from the hottest pair: {', '.join(f'{rate:.0%}' for rate in rates)}")
    more = " (--out or --json gives all)" if len(result.labels) > MOST_NAMES else ""
    return "\n".join([*lines, f"{counted(len(result.sets), 'set')}: {listing(result.labels, MOST_NAMES)}{more}"])
