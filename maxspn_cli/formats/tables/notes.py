"""Saying what was done to a table in a few lines, and all that is wrong with it at once."""

import sys
from collections.abc import Iterator, Sequence

from maxspn_cli.errors import InputError

UNCLEAR_MARK = "a mark that could be decimal or part the thousands was read"

_MOST_LISTED = 20


class Notes:
    """A line for each thing done, with the columns that it was done to."""

    def __init__(self) -> None:
        self._items: dict[str, list[str]] = {}

    def add(self, heading: str, item: str) -> None:
        self._items.setdefault(heading, []).append(item)

    def lines(self) -> Iterator[str]:
        return (f"{heading}: {listed(items)}" for heading, items in self._items.items())


def listed(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def print_note(note: str) -> None:
    print(f"maxspn: {note}", file=sys.stderr)


def refuse_all(faults: list[InputError]) -> None:
    """One error, with a line for each fault. Of many ragged rows, only the first are shown."""
    ragged = [fault for fault in faults if fault.cause.startswith("this row has")]
    hidden = set(map(id, ragged[_MOST_LISTED:]))
    if shown := [fault for fault in faults if id(fault) not in hidden]:
        rest = [f"and {counted(len(hidden), 'more row')} of the wrong length"] * bool(hidden)
        raise InputError(
            "\n".join([shown[0].cause, *map(str, shown[1:]), *rest]), shown[0].path, shown[0].line
        )
