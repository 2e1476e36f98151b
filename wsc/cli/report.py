"""wsc report."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from wsc.cli.output import say, say_tables


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A folder that wsc run wrote.")]) -> None:
    """Make tables, figures and report.html from a run's folder.

    Example: wsc report results/schedules
    """
    say_report(folder)


def say_report(folder: Path) -> None:
    from wsc.analysis.report import report

    made = report(folder)
    say_tables(made.tables)
    say("\n".join([*made.finding, f"The full report is {made.path}"]))
