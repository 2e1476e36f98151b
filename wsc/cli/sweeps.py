"""wsc reproduce, run, report, tune, configs and schema."""

import contextlib
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from wsc._support.wording import counted, listing
from wsc.cli.output import FAILED, INTERRUPTED, note, say, say_tables

if TYPE_CHECKING:
    from wsc.harness.config.loading import Sweep

ConfigName = Annotated[str, Argument(metavar="CONFIG", help="A YAML file, or a name from wsc configs.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The run's folder; results/NAME by default.")]
Jobs = Annotated[int | None, Option(min=1, metavar="N", help="Local workers; all cores by default.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
RerunOld = Annotated[bool, Option("--rerun-old", help="Repeat the runs that another version of wsc made.")]


def reproduce(out: Out = None, jobs: Jobs = None, rerun_old: RerunOld = False) -> None:
    """Reproduce the appendix of the 2016 report.

    The exit status is 1 if a figure disagrees with the published one.

    Example: wsc reproduce --out results/appendix
    """
    from wsc.harness.sweep import folder_for, run_sweep
    from wsc.reproduction.experiment import appendix_sweep

    folder = folder_for("appendix", out)
    with _resumable():
        sweep, lack = appendix_sweep()
        tally = run_sweep(sweep, folder, jobs, rerun_old=rerun_old)

    from wsc.analysis.report import report_on
    from wsc.reproduction.outputs import write_reproduction
    from wsc.store.frames import load_runs

    runs = load_runs(folder, missing=True)
    reproduction = write_reproduction(runs, folder)
    say_tables(reproduction.tables)
    report_on(runs, folder)
    say("\n".join(reproduction.verdict))
    scope = f"This is a partial reproduction: {len(sweep.sources)} instances" if lack else "The appendix is reproduced"
    say(f"{scope}." if reproduction.agrees else "The runs disagree with the report.")
    say(f"Tables, claims and figures are in {folder}; start at {folder / 'report.html'}")
    if lack:
        note(f"warning: {lack}")
    raise Exit(0 if reproduction.agrees and not tally.failed else FAILED)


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
    with _resumable():
        tally = run_sweep(sweep, folder, jobs, scheduler, rerun_old)
    say(f"{counted(sweep.n_runs, 'run')}: {tally.made:,} made now, {tally.failed:,} failed.")
    if with_report and is_current(folder / "report.html"):
        say(f"The report is up to date: {folder / 'report.html'}")
    elif with_report:
        _report(folder)
    raise Exit(FAILED if tally.failed else 0)


def report(folder: Annotated[Path, Argument(metavar="DIR", help="A folder that wsc run wrote.")]) -> None:
    """Make tables, figures and report.html from a run's folder.

    Example: wsc report results/schedules
    """
    _report(folder)


def tune(config: ConfigName, out: Out = None, jobs: Jobs = None, scheduler: Scheduler = None) -> None:
    """Tune a solver's parameters, and test them on other instances.

    Example: wsc tune tune-sa
    """
    from wsc.harness import tuning

    with _resumable():
        found = tuning.tune(config, out, jobs=jobs, scheduler=scheduler)
    _report(found.folder)
    best = ", ".join(f"{key}={value}" for key, value in found.params.items()) or "the defaults"
    say(f"\nBest of {counted(found.trials, 'trial')}: {best}")
    gains = f"{found.test_gain:z.2f}% on the test instances ({found.train_gain:.2f}% in training)"
    say(f"Gain over the defaults, in mean cost: {gains}")
    say(f"To use it: wsc run {found.folder / 'tuned.yaml'}")


def configs(name: Annotated[str | None, Argument(help="Print this one, to copy and change.")] = None) -> None:
    """List the configs that ship with wsc, or print one.

    Example: wsc configs schedules > mine.yaml
    """
    from wsc._support.tables.table import text_table
    from wsc.harness.config.loading import open_document, shipped_configs

    if name:
        say(open_document(name).text.rstrip())
        return
    rows = [(stem, open_document(path).text.split("\n")[0].lstrip("# ")) for stem, path in shipped_configs().items()]
    say_tables([text_table("Shipped configs", ("Name", "What it does"), rows)])


def schema() -> None:
    """Print the JSON Schema of configs, for editors.

    Example: wsc schema > wsc.schema.json
    """
    from wsc.harness.config.json_schema import schema_text

    print(schema_text(), end="")


def _report(folder: Path) -> None:
    from wsc.analysis.report import report

    made = report(folder)
    say_tables(made.tables)
    say("\n".join([*made.finding, f"The full report is {made.path}"]))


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


@contextlib.contextmanager
def _resumable() -> Iterator[None]:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system sends at its time limit
    try:
        yield
    except KeyboardInterrupt:
        note("Interrupted. The finished runs are kept, and the same command goes on.")
        raise Exit(INTERRUPTED) from None
