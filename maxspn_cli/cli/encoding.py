"""Standard output in an encoding that lacks some of what the commands print."""

import codecs
import io
import sys

# One character each, so that columns stay aligned.
_LOOKALIKES = {"µ": "u", "×": "x", "†": "+", "−": "-", "–": "-", "≤": "<", "≥": ">"}


def tolerate_any_encoding() -> None:
    codecs.register_error("maxspn", _stand_in)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="maxspn")


def _stand_in(error: UnicodeError) -> tuple[str | bytes, int]:
    """Other characters are escaped, so that two names never print alike."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a byte of a file name
        return character.encode("ascii", "surrogateescape"), error.start + 1
    return _LOOKALIKES.get(character) or character.encode(
        "ascii", "backslashreplace"
    ).decode(), error.start + 1
