"""A report in the format asked for. Only HTML pays for importing matplotlib and Jinja."""

from pathlib import Path

from maxspn_cli.report.comparisons.two_runs import Changes
from maxspn_cli.report.comparisons.with_paper import paper_findings
from maxspn_cli.report.content.compose import change_document, run_document
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.render.latex import to_latex
from maxspn_cli.report.render.markdown import to_markdown
from maxspn_cli.report.render.text import to_text
from maxspn_cli.report.render.tidy_csv import change_csv, run_csv

_WRITERS = {"text": to_text, "markdown": to_markdown, "latex": to_latex}
_BY_SUFFIX = {".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html", ".htm": "html"}


def format_of(path: Path | None) -> str:
    return _BY_SUFFIX.get(path.suffix.lower(), "text") if path else "text"


def render_run(summary: RunCounts, format_name: str, compare_paper: bool = False) -> str:
    if format_name == "csv":
        return run_csv(summary, compare_paper)
    if format_name == "html":
        from maxspn_cli.report.figures.gallery import draw_pictures
        from maxspn_cli.report.render.html import to_html

        document = run_document(summary, compare_paper or bool(paper_findings(summary)))
        return to_html(document, draw_pictures(summary, ["svg"]))
    return _WRITERS[format_name](run_document(summary, compare_paper))


def render_changes(changes: Changes, format_name: str, label_a: str, label_b: str) -> str:
    if format_name == "csv":
        return change_csv(changes)
    document = change_document(changes, label_a, label_b)
    if format_name == "html":
        from maxspn_cli.report.render.html import to_html

        return to_html(document)
    return _WRITERS[format_name](document)
