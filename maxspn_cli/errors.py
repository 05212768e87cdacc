"""The one exception for bad input. The command line prints it and exits with 2."""

import difflib
import os
from collections.abc import Iterable


class InputError(ValueError):
    """A fault in what the user gave, with the file and 1-based line where they are known."""

    def __init__(self, cause: str, path: str | os.PathLike[str] | None = None, line: int | None = None):
        super().__init__(cause, path, line)
        self.cause, self.path, self.line = cause, path, line

    def __str__(self) -> str:
        place = [os.fspath(self.path)] if self.path is not None else []
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A suggestion to append to a message, or nothing when no known word is close."""
    spellings = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), spellings, n=1, cutoff=0.5)
    return f"; did you mean '{spellings[close[0]]}'?" if close else ""
