"""`report --format csv`: one long table, with a row for each split, network and solver."""

from maxspn_cli.csv_fields import Field, csv_text
from maxspn_cli.report.comparisons.two_runs import Changes
from maxspn_cli.report.comparisons.with_paper import CountPair, RowPair, pair_rows
from maxspn_cli.report.counts.run_counts import RunCounts

_PAPER_COLUMNS = (
    *("wins_per_1000", "paper_wins", "wins_difference", "wins_sampling_error"),
    *("finished_per_1000", "paper_finished", "finished_difference", "finished_sampling_error"),
    "paper_seconds",
)


def run_csv(summary: RunCounts, compare_paper: bool = False) -> str:
    paired = {row.cell: row for row in pair_rows(summary)}
    rows = []
    for cell, tally in summary.tallies.items():
        for column, solver in enumerate(summary.names):
            row: dict[str, Field] = {
                "split": cell.split,
                "dataset": cell.dataset,
                "solver": solver,
                "problems": tally.problems,
                "missing": tally.missing[column],
                "infeasible": tally.infeasible,
                "proved": tally.proved,
                "finished": tally.finished[column],
                "timeouts": tally.timeouts[column],
                "unanswered": tally.unanswered[column],
                "errors": tally.errors[column],
                "mean_seconds": tally.mean_seconds[column],
                "wins": tally.wins[column],
                "optimal": tally.hits[column],
                "mean_gap": tally.mean_gap[column],
            }
            if compare_paper:
                row |= zip(_PAPER_COLUMNS, _beside_paper(paired.get(cell), solver), strict=True)
            rows.append(row)
    return _table(rows)


def _beside_paper(row: RowPair | None, solver: str) -> list[Field]:
    if row is None or solver not in row.columns:
        return [None] * len(_PAPER_COLUMNS)
    return [*_pair_fields(row.wins(solver)), *_pair_fields(row.finished(solver)), row.paper.seconds[solver]]


def _pair_fields(pair: CountPair | None) -> list[Field]:
    return [pair.ours, pair.paper, pair.difference, pair.sampling_error] if pair else [None] * 4


def change_csv(changes: Changes) -> str:
    return _table(
        [
            {
                "split": cell.split,
                "dataset": cell.dataset,
                "solver": solver,
                "shared": change.shared[column],
                "higher": change.better[column],
                "lower": change.worse[column],
                "mean_score_change": change.mean_score_change[column],
                "wins_a": change.wins_a[column],
                "wins_b": change.wins_b[column],
                "finished_a": change.proved_a[column],
                "finished_b": change.proved_b[column],
                "time_ratio": change.time_ratio[column],
            }
            for cell, change in changes.by_cell.items()
            for column, solver in enumerate(changes.solvers)
        ]
    )


def _table(rows: list[dict[str, Field]]) -> str:
    return csv_text([list(rows[0]), *(row.values() for row in rows)])
