"""`maxspn fill`: the most probable values for a table's missing cells."""

import errno
import sys
from collections.abc import Iterable
from pathlib import Path

import click

from maxspn_cli.cli.options import read_seconds
from maxspn_cli.cli.table_options import INTERRUPTED, check_output, missing_option

EXAMPLES = """\b
Examples:
  maxspn fill bikes.spn bikes.csv --output filled.csv
  maxspn fill bikes.spn bikes.csv --map type,gears --output predicted.csv
"""


@click.command(epilog=EXAMPLES)
@click.argument("model", metavar="MODEL")
@click.argument("table", metavar="TABLE", type=Path)
@click.option(
    "--map",
    "predicted",
    metavar="COLUMNS",
    multiple=True,
    help="Predict these columns, and hide other missing cells.  [default: fill every missing cell]",
)
@click.option("--output", metavar="FILE", type=Path, help="The filled CSV.  [default: standard output]")
@missing_option
@click.option(
    "--header/--no-header", default=None, help="Whether TABLE names its columns.  [default: detect]"
)
@click.option(
    "--timeout",
    metavar="S",
    default="10",
    show_default=True,
    callback=read_seconds,
    help="For one row: seconds, or a time such as 250ms.",
)
def command(
    model: str,
    table: Path,
    predicted: tuple[str, ...],
    output: Path | None,
    missing: list[str] | None,
    header: bool | None,
    timeout: float,
) -> None:
    """Fill each row's missing cells with their jointly most probable values.

    MODEL is a model file or the name of a bundled network, and TABLE's columns are matched to it by name. The
    table comes back as CSV, with the probability of the filled values and a status in two new columns.
    """
    if output is not None:
        check_output(output, [table, Path(model)], "filled table")
    try:
        from tqdm import tqdm

        from maxspn_cli.atomic import write_text
        from maxspn_cli.filling.files import FileFiller
        from maxspn_cli.filling.filler import FillOptions
        from maxspn_cli.formats.models.reading import load_network
        from maxspn_cli.formats.tables.missing import MissingWords
        from maxspn_cli.formats.tables.notes import print_note

        options = FillOptions(predicted or None, MissingWords(missing), timeout)
        file = FileFiller(load_network(model), table, options, header, print_note)
        # A bar would garble rows that go to the same terminal.
        is_quiet = output is None and sys.stdout.isatty()
        with tqdm(desc="filling", unit=" rows", disable=is_quiet or None, leave=False) as bar:
            if output is None:
                _print(file.text(bar.update))
            else:
                write_text(output, file.text(bar.update))
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)

    for note in file.filler.notes():
        print_note(f"{table}: {note}")
    for name, (right, known) in file.filler.accuracies().items():
        click.echo(f"accuracy of {name!r}: {right / known:.4f} ({right:,} of {known:,})", err=output is None)


def _print(pieces: Iterable[str]) -> None:
    """As UTF-8, whatever the locale."""
    try:
        for piece in pieces:
            click.echo(piece.encode(), nl=False)
    except OSError as error:
        if error.errno == errno.EPIPE:
            raise  # click ends quietly on a closed pipe
        sys.stdout = None  # or Python would try to flush it again at exit
        raise click.ClickException(f"cannot write the table: {error.strerror}") from None
