"""Names and numbers as CSV fields that pandas and spreadsheets both read as meant."""

import math
import re
from collections.abc import Iterable

Field = str | int | float | None

NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # some spreadsheets split at semicolons and tabs too


def text_field(text: str) -> str:
    return quoted_field(defused(text))


def defused(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def quoted_field(text: str, delimiter: str = ",") -> str:
    is_plain = delimiter not in text and not NEEDS_QUOTES.search(text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'


def _field(value: Field) -> str:
    if isinstance(value, str):
        return text_field(value)
    if value is None or math.isnan(value):
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def csv_text(rows: Iterable[Iterable[Field]]) -> str:
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)
