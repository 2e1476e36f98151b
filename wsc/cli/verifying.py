"""wsc verify."""

import dataclasses
import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import FAILED, note, say
from wsc.cli.reading import MOST_NAMES, AsJson, InstanceName, SolutionFormat, load_and_tell, with_reading_options
from wsc.cli.rules import problem_of, with_rule_options


@with_reading_options
@with_rule_options
def verify(
    name: InstanceName,
    solution: Annotated[Path, Argument(help="The cover: JSON, a table with a set column, PACE's .sol or plain text.")],
    positions: Annotated[bool, Option("--positions", help="The file gives positions from 0, not names.")] = False,
    solution_format: SolutionFormat = None,
    as_json: AsJson = False,
    *,
    rules: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Check anyone's cover, and name any uncovered elements and broken rules.

    Example: wsc verify depots.csv answer.csv
    """
    from wsc import check
    from wsc.formats.solutions import read_solution

    instance = load_and_tell(name, reading)
    sets, claimed = read_solution(instance, solution, positions, solution_format, reading["encoding"])
    verdict = check.verify(problem_of(instance, rules, reading), sets)
    is_honest = claimed is None or math.isclose(min(claimed, 1e300), verdict.cost, rel_tol=1e-9)
    if as_json:
        say(json.dumps({"is_cover": verdict.is_cover, **dataclasses.asdict(verdict)}, default=str))
    else:
        say(_described(verdict, len(sets)))
    if not is_honest:
        note(f"The file claims a cost of {claimed}, but its sets cost {verdict.cost}.")
    raise Exit(0 if verdict.is_cover and is_honest else FAILED)


def _described(verdict: Any, n_sets: int) -> str:
    violations, is_partial = getattr(verdict, "violations", ()), getattr(verdict, "is_partial", False)
    summary = f"{counted(n_sets, 'set')} at a cost of {verdict.cost}"
    if is_partial:
        summary += f", covering a value of {verdict.covered_value}"
    if verdict.is_cover:
        lines = [f"{'Within the rules' if is_partial else 'A valid cover'}: {summary}"]
    else:
        lines = [f"{'Against the rules' if violations else 'Not a cover'}: {summary}"]
    if verdict.uncovered:
        lines[0] += f", leaving {counted(len(verdict.uncovered), 'element')} uncovered:"
        lines.append(listing(verdict.uncovered, MOST_NAMES))
    else:
        lines[0] += "."
    return "\n".join([*lines, *(f"{cause[0].upper()}{cause[1:]}." for cause in violations)])
