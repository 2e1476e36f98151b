"""wsc verify."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import FAILED, note, say
from wsc.cli.reading import MOST_NAMES, AsJson, InstanceName, SolutionFormat, load_and_tell, with_reading_options


@with_reading_options
def verify(
    name: InstanceName,
    solution: Annotated[Path, Argument(help="The cover: JSON, a table with a set column, PACE's .sol or plain text.")],
    positions: Annotated[bool, Option("--positions", help="The file gives positions from 0, not names.")] = False,
    solution_format: SolutionFormat = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Check anyone's cover, and name any uncovered elements.

    Example: wsc verify depots.csv answer.csv
    """
    from wsc import check
    from wsc.formats.solutions import read_solution

    instance = load_and_tell(name, reading)
    sets, claimed = read_solution(instance, solution, positions, solution_format, reading["encoding"])
    verdict = check.verify(instance, sets)
    is_honest = claimed is None or math.isclose(min(claimed, 1e300), verdict.cost, rel_tol=1e-9)
    summary = f"{counted(len(sets), 'set')} at a cost of {verdict.cost}"
    if as_json:
        answer = {"is_cover": verdict.is_cover, "cost": verdict.cost, "uncovered": verdict.uncovered}
        say(json.dumps(answer, default=str))
    elif verdict.is_cover:
        say(f"A valid cover: {summary}.")
    else:
        say(f"Not a cover: {summary}, leaving {counted(len(verdict.uncovered), 'element')} uncovered:")
        say(listing(verdict.uncovered, MOST_NAMES))
    if not is_honest:
        note(f"The file claims a cost of {claimed}, but its sets cost {verdict.cost}.")
    raise Exit(0 if verdict.is_cover and is_honest else FAILED)
