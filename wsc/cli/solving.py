"""wsc solve."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from wsc.cli.answers import described, described_alternatives, described_explanation
from wsc.cli.output import INTERRUPTED, note, say
from wsc.cli.reading import AsJson, InstanceName, SolutionFormat, load_and_tell, with_reading_options
from wsc.cli.rules import problem_of, rule_files, with_rule_options
from wsc.cli.solvers import solver_names
from wsc.cli.ticker import Ticker
from wsc.errors import ConfigError, InputError

if TYPE_CHECKING:
    from pandas import DataFrame

    from wsc.instance import Instance
    from wsc.problem import Problem
    from wsc.result import Result

_CURVE_SECONDS = 10.0


@with_reading_options
@with_rule_options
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
    plot: Annotated[
        Path | None, Option(help="Draw coverage against --budget, or an annealer's diagnostics, in this .png or .pdf.")
    ] = None,
    alternatives: Annotated[int | None, Option(min=1, metavar="N", help="Give the N best covers, in order.")] = None,
    explain: Annotated[bool, Option("--explain", help="Say why each set is chosen, and what could stand in.")] = False,
    as_json: AsJson = False,
    *,
    rules: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Find a cover, with a bound on how good it is.

    Ctrl-C gives the best cover so far.

    Example: wsc solve depots.csv --time-limit 60 --out answer.csv
    """
    from wsc.formats import solutions
    from wsc.problem import Problem
    from wsc.solvers.registry import find_solver

    draws_coverage = plot is not None and rules["budget"] is not None
    parameters = _parameters(settings or []) | ({"diagnostics": True} if plot and not draws_coverage else {})
    if "diagnostics" in parameters and plot and solver in ("auto", "exact", "greedy"):
        raise InputError("--plot draws coverage against --budget, or the diagnostics of an annealer")
    find_solver(solver).parse(parameters | ({"start": []} if start else {}))
    if alternatives and "count" in parameters:
        raise InputError("--alternatives cannot be used with a parameter named count; give that another name")
    if solution_format and not start:
        raise InputError("--solution-format says how to read --start, which is not given")
    for path in filter(None, [out, plot]):
        _check_output(path, path is plot, [name, reading["costs"], *rule_files(rules)])
    instance = load_and_tell(name, reading)
    problem = problem_of(instance, rules, reading)
    if start:
        parameters["start"] = solutions.read_solution(instance, start, False, solution_format, reading["encoding"])[0]
    parameters |= {"seed": seed, "time_limit": time_limit, "iterations": iterations, "target": target}
    results, interrupted = _search(problem, solver, alternatives, parameters)
    ranked = results if alternatives and not interrupted else []
    explanation = _explanation(problem, results[0]) if explain else None
    extras = solutions.extra_fields(instance, ranked, explanation)
    if as_json:
        say(solutions.result_json(instance, results[0], extras))
    else:
        say(described(results[0], problem.total_value if isinstance(problem, Problem) else instance.n_elements))
        if ranked:
            say(described_alternatives(ranked, alternatives or 1))
        if explanation is not None:
            say(described_explanation(explanation))
    if out:
        solutions.write_solution(instance, results[0], out, extras)
    if plot and not (draws_coverage and interrupted):
        _plot(problem, results[0], plot, time_limit)
    raise Exit(INTERRUPTED if interrupted else 0)


def _search(
    problem: "Instance | Problem", solver: str, alternatives: int | None, options: dict[str, Any]
) -> tuple[list["Result"], bool]:
    """Return the results, the best first, and whether Ctrl-C cut the search short."""
    from wsc.result import Interrupted
    from wsc.solvers import solving

    try:
        with contextlib.closing(Ticker()) as ticker:
            if not alternatives:
                return [solving.solve(problem, solver, on_progress=ticker.show, **options)], False
            from wsc.solvers import alternatives as ranking

            return ranking.alternatives(problem, alternatives, solver, on_progress=ticker.show, **options), False
    except Interrupted as interruption:
        note("Interrupted: this is the best cover so far.")
        return [interruption.result], True


def _explanation(problem: "Instance | Problem", result: "Result") -> "DataFrame":
    from wsc.analysis.explanation import explain

    return explain(problem, result)


def _plot(problem: "Instance | Problem", result: "Result", path: Path, time_limit: float | None) -> None:
    from wsc.problem import Problem

    if isinstance(problem, Problem) and problem.budget is not None:
        from wsc.analysis.figures.coverage import save_coverage
        from wsc.solvers.coverage_curve import coverage_curve

        note("Solving under other budgets, for the plot.")
        save_coverage(problem, result, coverage_curve(problem, time_limit or _CURVE_SECONDS, result.seed), path)
    elif "diagnostics" in result.details:
        from wsc.analysis.figures.diagnostics import save_diagnostics

        save_diagnostics(result, problem.name, path)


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
