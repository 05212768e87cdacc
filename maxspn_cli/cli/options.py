"""Option callbacks that several commands share."""

import click

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.config.spellings import duration


def read_seconds(context: click.Context, option: click.Parameter, value: str | None) -> float | None:
    try:
        return None if value is None else duration(value)
    except InputError as error:
        raise click.BadParameter(error.cause) from None
