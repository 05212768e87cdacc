"""A report before it has a format. All its strings are plain text, which each format escapes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

NO_ANSWER = "×"
NO_RECORD = "-"
UNDEFINED = "n/a"
TIMEOUT = "†"
PARTIAL = "*"
ERROR = "!"
UNUSUAL = "^"

_MEANINGS = {
    NO_ANSWER: "stopped at the time limit with no answer",
    TIMEOUT: "some problems reached the time limit",
    ERROR: "some problems ended in an error",
    PARTIAL: "records are missing, so this may change",
    NO_RECORD: "no records yet",
    UNDEFINED: "nothing to count",
    UNUSUAL: "beyond the sampling error",
}


@dataclass(frozen=True)
class Entry:
    text: str
    marks: str = ""
    interval: str = ""  # 95%; shown where there is room
    best: bool = False
    shade: float | None = None  # from 0 to 1, better is higher; below 0 for a change for the worse


@dataclass(frozen=True)
class Row:
    labels: tuple[str, ...]
    entries: list[Entry]
    is_total: bool = False


@dataclass(frozen=True)
class Table:
    subtitle: str
    label_headings: tuple[str, ...]
    headings: list[str]
    rows: list[Row]

    @property
    def symbols(self) -> set[str]:
        return {symbol for row in self.rows for entry in row.entries for symbol in (entry.text, *entry.marks)}

    @property
    def has_intervals(self) -> bool:
        return any(entry.interval for row in self.rows for entry in row.entries)

    @property
    def continued_subtitle(self) -> str:
        return f"{self.subtitle.removesuffix('(continued)').strip()} (continued)".strip()

    def starts_group(self, index: int) -> bool:
        """Whether a rule belongs above this row: the total, or the first of a network's lines."""
        row = self.rows[index]
        return index > 0 and (row.is_total or (len(row.labels) > 1 and not self.continues_group(index)))

    def continues_group(self, index: int) -> bool:
        labels = self.rows[index].labels
        return index > 0 and len(labels) > 1 and labels[0] == self.rows[index - 1].labels[0]

    def part(self, start: int, stop: int) -> "Table":
        """Some of the columns, for a page too narrow for all."""
        rows = [Row(row.labels, row.entries[start:stop], row.is_total) for row in self.rows]
        subtitle = self.continued_subtitle if start else self.subtitle
        return Table(subtitle, self.label_headings, self.headings[start:stop], rows)


@dataclass(frozen=True)
class Section:
    title: str
    description: str
    tables: list[Table]
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Provenance:
    """How a run was made."""

    name: str
    environment: Mapping[str, str]
    config: Mapping[str, Any]
    checksums: Mapping[str, str]  # by network


@dataclass(frozen=True)
class Document:
    title: str
    scope: str  # what was run, in a line
    warnings: list[str]
    findings: list[str]
    sections: list[Section]
    runs: list[Provenance]


def legend(*tables: Table) -> str:
    """What the symbols that these tables use mean."""
    used = set().union(*(table.symbols for table in tables))
    return "; ".join(f"{symbol} {meaning}" for symbol, meaning in _MEANINGS.items() if symbol in used)
