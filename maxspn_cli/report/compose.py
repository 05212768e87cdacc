"""Puts a report together from its parts."""

from collections.abc import Sequence

from maxspn_cli.report.document import Document, Section
from maxspn_cli.report.findings import findings, scope, warnings
from maxspn_cli.report.summary import Summary
from maxspn_cli.report.tables import overview, run_sections


def compose(summary: Summary, comparison: Sequence[Section] = ()) -> Document:
    return Document(
        title=summary.results.name,
        scope=scope(summary),
        warnings=warnings(summary),
        findings=findings(summary),
        sections=[*run_sections(summary), overview(summary), *comparison],
        provenance=summary.results.environment,
    )
