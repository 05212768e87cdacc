"""A run beside the paper's tables, and the check that continuous integration makes of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from maxspn_cli.report.counts.cell_counts import CellCounts
from maxspn_cli.report.counts.paper import PAPER_PROBLEMS, PaperRow, paper_row, paper_solvers
from maxspn_cli.report.counts.run_counts import RunCounts
from maxspn_cli.report.notation import Z_95, counted, listed
from maxspn_cli.store.reading import Cell

NOTHING_COMPARABLE = (
    "Nothing in this run can be compared with the paper. That takes records of one of its twelve solvers, "
    "on a network named like one of its twenty, at the split 3/3/4, 3/7/0, 3/5/2 or 3/1/6."
)


@dataclass(frozen=True)
class CountPair:
    """A count of ours and the paper's count of the same thing."""

    count: int
    problems: int
    paper: float

    @property
    def ours(self) -> float:
        """Scaled to the paper's 1000 problems."""
        return PAPER_PROBLEMS * self.count / self.problems

    @property
    def difference(self) -> float:
        return self.ours - self.paper

    @property
    def sampling_error(self) -> float:
        """The difference that two samples of one share keep within 95% of the time (Yates-corrected)."""
        share = (self.count + self.paper) / (self.problems + PAPER_PROBLEMS)
        steps = 1 / self.problems + 1 / PAPER_PROBLEMS
        return PAPER_PROBLEMS * (Z_95 * math.sqrt(share * (1 - share) * steps) + steps / 2)

    @property
    def is_unusual(self) -> bool:
        return abs(self.difference) > self.sampling_error


@dataclass(frozen=True)
class RowPair:
    cell: Cell
    tally: CellCounts
    paper: PaperRow
    columns: dict[str, int]  # the run's column for each of the paper's solvers that it has

    @property
    def is_partial(self) -> bool:
        return bool(self.tally.missing[list(self.columns.values())].any())

    def wins(self, solver: str) -> CountPair | None:
        if not self.tally.paper_problems:
            return None
        count = int(self.tally.paper_wins[self.columns[solver]])
        return CountPair(count, self.tally.paper_problems, self.paper.wins[solver])

    def finished(self, solver: str) -> CountPair | None:
        column = self.columns[solver]
        if solver not in self.paper.finished or not self.tally.records[column]:
            return None
        count, problems = int(self.tally.finished[column]), int(self.tally.records[column])
        return CountPair(count, problems, self.paper.finished[solver])


CountOf = Callable[[RowPair, str], CountPair | None]


def pair_rows(summary: RunCounts) -> list[RowPair]:
    """The run's rows that the paper has too."""
    columns = {name: summary.names.index(name) for name in paper_solvers() if name in summary.names}
    return [
        RowPair(cell, tally, row, columns)
        for cell, tally in summary.tallies.items()
        if (row := paper_row(cell.split, cell.dataset))
    ]


def winning_pairs(summary: RunCounts) -> dict[str, CountPair]:
    """Every winning count that can be compared, under a description of its place."""
    return {
        f"{solver} on {row.cell.dataset} at {row.cell.split}": pair
        for row in pair_rows(summary)
        for solver in row.columns
        if (pair := row.wins(solver))
    }


def tolerance_failures(summary: RunCounts, tolerance: float) -> list[str]:
    """Why the run fails the check; empty if it passes. Nothing passes for lack of records."""
    pairs = winning_pairs(summary)
    if not pairs:
        return [NOTHING_COMPARABLE]
    failures = [
        f"{place}: {pair.ours:.0f} wins in 1000 against the paper's {pair.paper:.0f} "
        f"({pair.difference:+.1f}; sampling error {pair.sampling_error:.0f})"
        for place, pair in pairs.items()
        if abs(pair.difference) > tolerance + 1e-9  # scaling to 1000 rounds
    ]
    partial = [f"{row.cell.dataset} at {row.cell.split}" for row in pair_rows(summary) if row.is_partial]
    return failures + [f"{place}: records are missing" for place in partial]


def paper_findings(summary: RunCounts) -> list[str]:
    sentences = _agreement(summary) + _proofs_beside_paper(summary)
    caveat = "The bundled networks are re-learned, not the paper's own."
    return [" ".join([*sentences, caveat])] if sentences else []


def _agreement(summary: RunCounts) -> list[str]:
    pairs = winning_pairs(summary)
    if not pairs:
        return []
    usual = sum(not pair.is_unusual for pair in pairs.values())
    place, furthest = max(pairs.items(), key=lambda item: abs(item[1].difference))
    return [
        f"Winning counts within sampling error of the paper's: {usual:,} of {len(pairs):,}.",
        f"The furthest is {place}, with {furthest.ours:.0f} in 1000 against {furthest.paper:.0f}.",
        *_timeout_caveat(summary),
    ]


def _timeout_caveat(summary: RunCounts) -> list[str]:
    if any(row.tally.timeouts[column] for row in pair_rows(summary) for column in row.columns.values()):
        return ["Some searches timed out, so counts depend on the CPU and the limit (600 s in the paper)."]
    return []


def _proofs_beside_paper(summary: RunCounts) -> list[str]:
    """The one comparison open to an exact solver that the paper does not have."""
    rows = pair_rows(summary)
    sentences = []
    for column in summary.exact_columns:
        tried = [row for row in rows if row.tally.records[column]]
        if summary.names[column] in paper_solvers() or not tried:
            continue
        proved = sum(row.tally.finished[column] for row in tried)
        problems = sum(row.tally.records[column] for row in tried)
        theirs = round(sum(row.paper.finished["fc+o+s"] for row in tried))
        sentences.append(
            f"Where {summary.names[column]} proved {proved:,} of {problems:,}, the paper's best exact "
            f"solver, fc+o+s, finished {theirs:,} of {PAPER_PROBLEMS * len(tried):,} with 600 s for each."
        )
    return sentences


def caveats(summary: RunCounts) -> list[str]:
    """How the run departs from the paper's protocol."""
    notes = [
        "The bundled networks are re-learned, not the paper's own, so they can differ by more than sampling "
        "error. Any other network is matched to the paper's by its name alone."
    ]
    if absent := [name for name in paper_solvers() if name not in summary.names]:
        notes.append(f"The run lacks {listed(absent)}; with fewer rivals, a solver can win more often.")
    if summary.results.config.get("evidence") == "sample":
        notes.append("The run drew its evidence from the networks; the paper drew it uniformly.")
    if any(isinstance(each, dict) and "rows" in each for each in summary.results.config.get("datasets", [])):
        notes.append("The run took evidence from data rows; the paper drew it uniformly.")
    notes += _timeout_caveat(summary)
    if unmatched := [c for c in summary.tallies if paper_row(c.split, c.dataset) is None]:
        notes.append(f"Left out, for a split or network not in the paper: {counted(len(unmatched), 'row')}.")
    return notes
