"""A report for the terminal: 120 columns of plain text, the same when piped."""

import textwrap
import unicodedata

from maxspn_cli.report.content.compose import run_document
from maxspn_cli.report.content.document import Document, Table, legend
from maxspn_cli.report.counts.run_counts import RunCounts, summarise
from maxspn_cli.report.notation import one_line
from maxspn_cli.store.reading import Results

WIDTH = 120
_LONGEST_NAME = 48


def render_text(results: Results | RunCounts) -> str:
    """Pass the summary that `write_tables` returns to save reading the records again."""
    return to_text(run_document(results if isinstance(results, RunCounts) else summarise(results)))


def to_text(document: Document) -> str:
    blocks = [_wrap(f"{document.title}: {document.scope}")]
    for section in document.sections:
        blocks.append(f"{section.title}\n{'=' * len(section.title)}\n{_wrap(section.description)}")
        # Intervals in all of a section's tables or in none, so that they look alike.
        roomy = all(_fits(_lines(table, intervals=True)) for table in section.tables)
        blocks += [block for table in section.tables for block in _blocks(table, roomy)]
        intervals = roomy and any(table.has_intervals for table in section.tables)
        key = "; ".join(filter(None, ["[ ] 95% interval" * intervals, legend(*section.tables)]))
        blocks.append("\n".join(map(_wrap, filter(None, [key, *section.remarks]))))
    # These come last because that is what stays on the screen.
    blocks.append("\n".join(_wrap(f"- {finding}", "  ") for finding in document.findings))
    blocks.append("\n".join(_wrap(f"Warning: {warning}", "  ") for warning in document.warnings))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(one_line(text), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _blocks(table: Table, intervals: bool) -> list[str]:
    """The table in as few parts as fit, setting its columns closer before giving any up."""
    for count in range(len(table.headings), 0, -1):
        for spacing in (2, 1):
            lines = _lines(table.part(0, count), intervals, spacing)
            if _fits(lines) or (count, spacing) == (1, 1):
                rest = table.part(count, len(table.headings))
                block = "\n".join(filter(None, [_wrap(table.subtitle), *lines]))
                return [block, *_blocks(rest, intervals)]
    return []


def _fits(lines: list[str]) -> bool:
    return max(map(_width, lines)) <= WIDTH


def _width(text: str) -> int:
    """Chinese and Japanese characters fill two columns, and combining accents none."""
    return sum(
        0 if unicodedata.combining(character) else 1 + (unicodedata.east_asian_width(character) in "WF")
        for character in text
    )


def _padded(texts: list[str], right: bool = False) -> list[str]:
    width = max(map(_width, texts))
    return [" " * (width - _width(t)) + t if right else t + " " * (width - _width(t)) for t in texts]


def _name(text: str) -> str:
    half = _LONGEST_NAME // 2 - 2
    return one_line(text if len(text) <= _LONGEST_NAME else f"{text[:half]}...{text[-half:]}")


def _lines(table: Table, intervals: bool, spacing: int = 2) -> list[str]:
    columns = [
        _padded([heading, *(_name(row.labels[index]) for row in table.rows)])
        for index, heading in enumerate(table.label_headings)
    ]
    for index, heading in enumerate(table.headings):
        entries = [row.entries[index] for row in table.rows]
        # Marks and intervals hang to the right, so that digits stay under digits.
        tails = _padded([entry.marks for entry in entries])
        if intervals:
            brackets = _padded([f" [{entry.interval}]" if entry.interval else "" for entry in entries])
            tails = [marks + bracket for marks, bracket in zip(tails, brackets, strict=True)]
        texts = [entry.text + tail for entry, tail in zip(entries, tails, strict=True)]
        overhang = min(len(tails[0]), max(0, max(map(len, texts)) - _width(heading)))
        columns.append(_padded([_name(heading) + " " * overhang, *texts], right=True))
    return [(" " * spacing).join(parts).rstrip() for parts in zip(*columns, strict=True)]
