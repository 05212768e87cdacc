"""`maxspn report`."""

from pathlib import Path

import click


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Rebuild and print the tables of a result folder."""
    from maxspn_cli.experiment.store import open_results
    from maxspn_cli.report.export import write_tables
    from maxspn_cli.report.text import render_text

    click.echo(render_text(write_tables(open_results(folder), folder)), nl=False)
