"""`maxspn run`: from a config to its tables."""

import contextlib
import shlex
import signal
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

import click

from maxspn_cli.cli.options import read_seconds
from maxspn_cli.cores import usable_cores
from maxspn_cli.experiment.config.spellings import spell_duration

if TYPE_CHECKING:
    from maxspn_cli.experiment.runner import RowLeft


class _Stopped(BaseException):
    """Ctrl-C or SIGTERM. Its argument is the signal's number."""


@click.command("run")
@click.option(
    "--config",
    "source",
    required=True,
    metavar="FILE_OR_NAME",
    help="A YAML file, or a bundled config such as quick.",
)
@click.option(
    "--output",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="The result folder.  [default: results/<name>]",
)
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Worker processes.  [default: one a core]")
@click.option(
    "--problems", type=click.IntRange(1, 10**9), metavar="N", help="Problems a row, instead of the config's."
)
@click.option(
    "--timeout", callback=read_seconds, metavar="S", help="Time limit for every solver, such as 0.5 or 10m."
)
@click.option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler.")
@click.option("--dry-run", is_flag=True, help="Say what is left to run and its worst-case time, and stop.")
def command(
    source: str,
    output: Path | None,
    jobs: int | None,
    problems: int | None,
    timeout: float | None,
    scheduler: str | None,
    dry_run: bool,
) -> None:
    """Run a benchmark, write its tables to the result folder, and print them.

    Records are saved as they finish, and the same command resumes. The exit status is 1 if a solver failed.
    """
    folder = None
    try:
        with _stopping_on_signals():
            from maxspn_cli.experiment.config.checking import load_config
            from maxspn_cli.experiment.runner import result_folder, run_experiment, work_left

            config = load_config(source).overridden(problems, timeout)
            if dry_run:
                _print_work_left(work_left(config, output), jobs or (None if scheduler else usable_cores()))
                return
            folder = result_folder(config, output)
            errors = run_experiment(config, folder, jobs, scheduler).errors
            _publish(folder)
    except _Stopped as stop:
        click.echo("Stopped. Finished records are saved; run the same command again to resume.", err=True)
        if folder and folder.exists():
            click.echo(f"For the tables so far: maxspn report {shlex.quote(str(folder))}", err=True)
        raise SystemExit(128 + stop.args[0]) from None
    if errors:
        raise click.ClickException(f"{errors:,} of the records are errors; the same command tries them again")


def _publish(folder: Path) -> None:
    from maxspn_cli.cli.report import deliver
    from maxspn_cli.report.content.compose import brief_document
    from maxspn_cli.report.render.folder_csv import write_tables
    from maxspn_cli.report.render.text import to_text
    from maxspn_cli.store.reading import open_results

    summary = write_tables(open_results(folder), folder)
    deliver(to_text(brief_document(summary)), "text", None)
    click.echo(f"The tables and runs.csv are in {folder}", err=True)
    click.echo(f"For optimal counts, gaps and figures: maxspn report {shlex.quote(str(folder))}", err=True)


def _print_work_left(rows: list["RowLeft"], workers: int | None) -> None:
    waiting = [row for row in rows if row.left]
    table = [("split", "dataset", "left", "of", "worst case")] + [
        (row.split, row.dataset, f"{row.left:,}", f"{row.records:,}", spell_duration(row.worst_seconds))
        for row in waiting
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for line in table if waiting else []:
        fields = zip(line, "<<>>>", widths, strict=True)
        click.echo("  ".join(f"{text:{align}{width}}" for text, align, width in fields))
    click.echo(f"{sum(row.left for row in rows):,} of {sum(row.records for row in rows):,} records are left.")
    if worst := sum(row.worst_seconds for row in rows):
        spread = f", or {spell_duration(worst / workers)} on {workers}" if workers and workers > 1 else ""
        click.echo(f"If every solver ran to its limit: {spell_duration(worst)} on one worker{spread}.")


@contextlib.contextmanager
def _stopping_on_signals() -> Iterator[None]:
    numbers = signal.SIGINT, signal.SIGTERM

    def stop(number: int, frame: FrameType | None) -> None:
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)  # a second one need not wait for the clearing up
        raise _Stopped(number)

    before = [signal.signal(number, stop) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
