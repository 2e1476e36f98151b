"""wsc run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import FAILED, say, say_tables
from wsc.cli.report import say_report
from wsc.cli.sweeps import ConfigName, Jobs, Out, RerunOld, Scheduler, resumable

if TYPE_CHECKING:
    from wsc.harness.config.loading import Sweep


def run(
    config: ConfigName,
    out: Out = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check the config, and show what would run.")] = False,
    rerun_old: RerunOld = False,
    with_report: Annotated[bool, Option("--report/--no-report", help="End with wsc report.")] = True,
) -> None:
    """Run a sweep, or finish one that was stopped.

    A config that names a function or a command runs that code.

    Example: wsc run schedules --jobs 4
    """
    from wsc.harness.config.loading import load_sweep
    from wsc.harness.sweep import folder_for, run_sweep
    from wsc.store.export import is_current

    sweep = load_sweep(config)
    folder = folder_for(sweep.document.name, out)
    if dry_run:
        _describe(sweep, folder, rerun_old)
        return
    with resumable():
        tally = run_sweep(sweep, folder, jobs, scheduler, rerun_old)
    say(f"{counted(sweep.n_runs, 'run')}: {tally.made:,} made now, {tally.failed:,} failed.")
    if with_report and is_current(folder / "report.html"):
        say(f"The report is up to date: {folder / 'report.html'}")
    elif with_report:
        say_report(folder)
    raise Exit(FAILED if tally.failed else 0)


def _describe(sweep: "Sweep", folder: Path, rerun_old: bool) -> None:
    from wsc._support.tables.table import text_table
    from wsc.harness.sweep import finished_runs

    finished = finished_runs(sweep, folder, rerun_old)
    say(f"{counted(len(sweep.sources), 'instance')}: {listing([source.name for source in sweep.sources], 100)}")
    rows = [
        (
            s.label,
            f"{len(s.seeds):,}",
            ", ".join(f"{key}={value}" for key, value in (s.params | s.limits).items() if value not in (None, False)),
        )
        for s in sweep.settings
    ]
    say_tables([text_table(counted(len(rows), "setting"), ("Setting", "Seeds", "Parameters and limits"), rows)])
    say(f"{counted(sweep.n_runs, 'run')}: {finished:,} done in {folder}, {sweep.n_runs - finished:,} to run.")
