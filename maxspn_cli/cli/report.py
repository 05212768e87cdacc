"""`maxspn report`."""

import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from maxspn_cli.report.counts.run_counts import RunCounts

FOLDER = click.Path(path_type=Path)


@click.command()
@click.argument("folder", type=FOLDER)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["text", "csv", "markdown", "latex", "html"], case_sensitive=False),
    help="The format of the report.  [default: by the suffix of --output, else text]",
)
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="Write the report here."
)
@click.option("--figures", type=FOLDER, metavar="DIR", help="Write the figures to this folder.")
@click.option(
    "--figure-format",
    "figure_formats",
    type=click.Choice(["svg", "pdf", "png"], case_sensitive=False),
    multiple=True,
    help="Write the figures in this format only; may be repeated.  [default: all three]",
)
@click.option("--compare-paper", is_flag=True, help="Set the tables beside the paper's.")
@click.option(
    "--tolerance",
    type=click.FloatRange(min=0),
    metavar="N",
    help="Compare with the paper, and exit 1 if a winning count is off by more than N in 1000.",
)
@click.option("--against", type=FOLDER, metavar="DIR", help="Report what changed since this other run.")
@click.option("--no-rebuild", is_flag=True, help="Leave the CSV files in FOLDER as they are.")
def command(
    folder: Path,
    format_name: str | None,
    output: Path | None,
    figures: Path | None,
    figure_formats: tuple[str, ...],
    compare_paper: bool,
    tolerance: float | None,
    against: Path | None,
    no_rebuild: bool,
) -> None:
    """Rebuild the CSV tables of a result FOLDER, finished or not, and print its report."""
    compare_paper = compare_paper or tolerance is not None
    if tolerance is not None and math.isnan(tolerance):
        raise click.UsageError("--tolerance must be a number")
    if against and compare_paper:
        raise click.UsageError("--against cannot be combined with --compare-paper or --tolerance")
    if figure_formats and not figures:
        raise click.UsageError("--figure-format needs --figures DIR")

    from maxspn_cli.atomic import WriteError
    from maxspn_cli.report.comparisons.two_runs import compare_runs
    from maxspn_cli.report.counts.run_counts import summarise
    from maxspn_cli.report.render import formats
    from maxspn_cli.report.render.folder_csv import write_tables
    from maxspn_cli.store.reading import open_results

    format_name = format_name or formats.format_of(output)
    results = open_results(folder)
    changes = compare_runs(results, open_results(against)) if against else None
    unwritten = None
    try:
        summary = summarise(results) if no_rebuild else write_tables(results, folder)
    except WriteError as error:  # the report itself can still be had
        summary, unwritten = summarise(results), error

    if changes:
        deliver(formats.render_changes(changes, format_name, str(folder), str(against)), format_name, output)
    else:
        deliver(formats.render_run(summary, format_name, compare_paper), format_name, output)
    if figures:
        _write_figures(summary, figures, figure_formats)
    passed = tolerance is None or _check(summary, tolerance)
    if unwritten:
        raise WriteError(f"{unwritten.cause}; --no-rebuild reports without writing them", folder)
    if not passed:
        sys.exit(1)


def deliver(report: str, format_name: str, output: Path | None) -> None:
    from maxspn_cli.atomic import WriteError, write_file

    if output:
        write_file(output, report.encode(), "the report")
        return
    # Only text is for the terminal; the other formats declare or assume UTF-8.
    try:
        click.echo(report if format_name == "text" else report.encode(), nl=False)
    except BrokenPipeError:
        raise  # click leaves quietly
    except OSError as error:
        raise WriteError(f"cannot write the report: {error.strerror}") from None


def _write_figures(summary: "RunCounts", folder: Path, suffixes: tuple[str, ...]) -> None:
    from maxspn_cli.report.figures.gallery import SUFFIXES, write_figures

    names = write_figures(summary, folder, suffixes or SUFFIXES)
    click.echo(f"Figures in {folder}: {', '.join(names)}" if names else "No records to draw yet.", err=True)


def _check(summary: "RunCounts", tolerance: float) -> bool:
    from maxspn_cli.report.comparisons.with_paper import tolerance_failures, winning_pairs

    if failures := tolerance_failures(summary, tolerance):
        click.echo(
            "\n  ".join([f"The check against the paper, to {tolerance:g} in 1000, failed:", *failures]),
            err=True,
        )
    else:
        count = len(winning_pairs(summary))
        click.echo(f"Winning counts within {tolerance:g} in 1000 of the paper's: all {count}.", err=True)
    return not failures
