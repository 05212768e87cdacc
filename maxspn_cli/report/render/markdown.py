"""A report in GitHub's Markdown."""

import re

from maxspn_cli.report.content.document import Document, Entry, Table, legend
from maxspn_cli.report.notation import one_line

_MOST_COLUMNS_WITH_INTERVALS = 8
# Markup anywhere in a line; an underscore inside a word is none.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def to_markdown(document: Document) -> str:
    blocks = [f"# {escape(document.title)}", _paragraph(document.scope)]
    blocks += [f"**Warning:** {escape(warning)}" for warning in document.warnings]
    blocks.append("\n".join(f"- {_paragraph(finding)}" for finding in document.findings))
    for section in document.sections:
        blocks += [f"## {section.title}", escape(section.description)]
        roomy = all(len(table.headings) <= _MOST_COLUMNS_WITH_INTERVALS for table in section.tables)
        for table in section.tables:
            blocks += [f"### {escape(table.subtitle)}" if table.subtitle else "", _table(table, roomy)]
        intervals = roomy and any(table.has_intervals for table in section.tables)
        key = "; ".join(filter(None, ["( ) 95% interval" * intervals, legend(*section.tables)]))
        blocks += map(_paragraph, [key, *section.remarks])
    blocks.append("## How it was made")
    for run in document.runs:
        facts = ", ".join(f"{fact} {value}" for fact, value in run.environment.items())
        blocks.append(_paragraph(f"{run.name}: {facts}"))
    return "\n\n".join(filter(None, blocks)) + "\n"


def escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def _paragraph(text: str) -> str:
    """At the start of a line, a dash, a plus or a number would open a list."""
    return re.sub(r"^(\d+(?=[.)])|(?=[-+]))", r"\1\\", escape(text).strip())


def _entry(entry: Entry, intervals: bool) -> str:
    text = f"**{escape(entry.text)}**" if entry.best else escape(entry.text)
    return text + escape(entry.marks) + (f" ({entry.interval})" if intervals and entry.interval else "")


def _table(table: Table, intervals: bool) -> str:
    lines = [
        [*table.label_headings, *map(escape, table.headings)],
        [":--"] * len(table.label_headings) + ["--:"] * len(table.headings),
    ]
    for index, row in enumerate(table.rows):
        labels = ["" if table.continues_group(index) else escape(row.labels[0]), *map(escape, row.labels[1:])]
        lines.append(labels + [_entry(entry, intervals) for entry in row.entries])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
