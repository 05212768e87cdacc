"""Names and numbers as CSV fields that pandas and spreadsheets both read as meant."""

import math
import re
from collections.abc import Iterable

Field = str | int | float | None


def text_field(text: str) -> str:
    # Some spreadsheets split at semicolons and tabs too.
    return in_quotes(defused(text)) if re.search(r'[",;\t\r\n]', text) else defused(text)


def defused(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _field(value: Field) -> str:
    if isinstance(value, str):
        return text_field(value)
    if value is None or math.isnan(value):
        return ""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def csv_text(rows: Iterable[Iterable[Field]]) -> str:
    return "".join(",".join(map(_field, row)) + "\n" for row in rows)
