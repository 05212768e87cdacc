"""Puts a report together from its parts."""

from maxspn_cli.report.comparisons.two_runs import Changes
from maxspn_cli.report.comparisons.with_paper import NOTHING_COMPARABLE, paper_findings
from maxspn_cli.report.content.change_tables import change_findings, change_sections, change_warnings
from maxspn_cli.report.content.document import Document, Provenance
from maxspn_cli.report.content.findings import findings, scope, warnings
from maxspn_cli.report.content.paper_tables import paper_sections
from maxspn_cli.report.content.run_tables import main_sections, optimum_sections, overview
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.notation import counted
from maxspn_cli.store.reading import Results


def run_document(summary: RunCounts, compare_paper: bool = False) -> Document:
    beside_paper = paper_findings(summary) if compare_paper else []
    return Document(
        title=summary.results.name,
        scope=scope(summary),
        warnings=warnings(summary) + ([NOTHING_COMPARABLE] if compare_paper and not beside_paper else []),
        findings=findings(summary) + beside_paper,
        sections=[
            *main_sections(summary),
            *optimum_sections(summary),
            overview(summary),
            *(paper_sections(summary) if beside_paper else []),
        ],
        runs=[_provenance(summary.results, summary.results.name)],
    )


def brief_document(summary: RunCounts) -> Document:
    """What a run ends with."""
    sections = [*main_sections(summary), overview(summary)]
    return Document(summary.results.name, scope(summary), warnings(summary), findings(summary), sections, [])


def change_document(changes: Changes, label_a: str, label_b: str) -> Document:
    """The labels tell the runs apart, as two runs of one config have one name."""
    problems, solvers = counted(changes.total.problems, "problem"), counted(len(changes.solvers), "solver")
    return Document(
        title=f"{label_a} (A) against {label_b} (B)",
        scope=f"{problems} and {solvers} in common.",
        warnings=change_warnings(changes),
        findings=change_findings(changes),
        sections=change_sections(changes),
        runs=[_provenance(changes.a, f"A: {label_a}"), _provenance(changes.b, f"B: {label_b}")],
    )


def _provenance(results: Results, name: str) -> Provenance:
    checksums = {cell.dataset: cell.network_checksum for cell in results.cells}
    return Provenance(name, results.environment, results.config, checksums)
