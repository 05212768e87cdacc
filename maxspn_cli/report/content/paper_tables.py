"""The tables that set a run beside the paper."""

import math
from collections.abc import Callable

from maxspn_cli.report import notation
from maxspn_cli.report.comparisons.with_paper import CountOf, CountPair, RowPair, caveats, pair_rows
from maxspn_cli.report.content.document import (
    ERROR,
    NO_ANSWER,
    NO_RECORD,
    PARTIAL,
    TIMEOUT,
    UNDEFINED,
    UNUSUAL,
    Entry,
    Row,
    Section,
    Table,
)
from maxspn_cli.report.counts.run_counts import RunCounts

_FULLY_SHADED_DIFFERENCE = 300
_COUNT_LINES = ("ours", "paper", "diff", "±95%")
_TIME_LINES = ("ours", "paper", "speedup")
_CREDIT = "The paper is Mei, Jiang and Tu (AAAI 2018)."


def paper_sections(summary: RunCounts) -> list[Section]:
    rows = pair_rows(summary)
    if not rows or not rows[0].columns:
        return []
    solvers = list(rows[0].columns)
    relearned = ["The bundled networks are re-learned, not the paper's own."]
    scaled = "scaled to 1000 problems. ±95% is the difference that sampling alone can explain."
    sections = [
        Section(
            "Winning counts beside the paper's",
            f"Recounted among the paper's solvers only, and {scaled} {_CREDIT}",
            _tables(rows, solvers, _COUNT_LINES, _count_entries(RowPair.wins)),
            caveats(summary),
        )
    ]
    if exact := [solver for solver in solvers if solver in rows[0].paper.finished]:
        sections.append(
            Section(
                "Finishing counts beside the paper's",
                f"The paper allowed 600 s a problem. Ours are {scaled}",
                _tables(rows, exact, _COUNT_LINES, _count_entries(RowPair.finished)),
                relearned,
            )
        )
    description = (
        "The paper's times are from a Xeon E5-2697 v4. The speedup is its time over ours, which reflects the "
        "machines and networks as well as the programs. It is left out where either side timed out."
    )
    tables = _tables(rows, solvers, _TIME_LINES, _time_entries)
    return [*sections, Section("Runtimes beside the paper's", description, tables, relearned)]


def _tables(
    rows: list[RowPair],
    solvers: list[str],
    lines: tuple[str, ...],
    entries: Callable[[RowPair, str], list[Entry]],
) -> list[Table]:
    by_split: dict[str, list[Row]] = {}
    for row in rows:
        columns = [entries(row, solver) for solver in solvers]
        for index, line in enumerate(lines):
            labels = (row.cell.dataset, line)
            by_split.setdefault(row.cell.split, []).append(Row(labels, [column[index] for column in columns]))
    return [Table(split, ("network", "line"), solvers, body) for split, body in by_split.items()]


def _marks(row: RowPair, solver: str) -> str:
    column = row.columns[solver]
    return (
        TIMEOUT * bool(row.tally.timeouts[column])
        + ERROR * bool(row.tally.errors[column])
        + PARTIAL * row.is_partial
    )


def _count_entries(count_of: CountOf) -> Callable[[RowPair, str], list[Entry]]:
    def entries(row: RowPair, solver: str) -> list[Entry]:
        pair = count_of(row, solver)
        if pair is None:
            return [Entry(NO_RECORD if row.is_partial else UNDEFINED)] * len(_COUNT_LINES)
        return [
            Entry(f"{pair.ours:.0f}", _marks(row, solver)),
            Entry(f"{pair.paper:.0f}"),
            _difference(pair),
            Entry(f"{pair.sampling_error:.0f}"),
        ]

    return entries


def _difference(pair: CountPair) -> Entry:
    if not pair.is_unusual:
        return Entry(notation.signed(pair.difference))
    depth = min(1.0, 0.3 + abs(pair.difference) / _FULLY_SHADED_DIFFERENCE)
    return Entry(notation.signed(pair.difference), UNUSUAL, shade=math.copysign(depth, pair.difference))


def _time_entries(row: RowPair, solver: str) -> list[Entry]:
    column, tally = row.columns[solver], row.tally
    ours, theirs = float(tally.mean_seconds[column]), row.paper.seconds[solver]
    they_timed_out = row.paper.timed_out(solver)
    paper = (
        Entry(NO_ANSWER) if math.isnan(theirs) else Entry(notation.duration(theirs), TIMEOUT * they_timed_out)
    )
    if tally.never_answered[column]:
        return [Entry(NO_ANSWER), paper, Entry(UNDEFINED)]
    if math.isnan(ours):
        return [Entry(UNDEFINED if tally.records[column] else NO_RECORD), paper, Entry(UNDEFINED)]
    comparable = ours > 0 and not (they_timed_out or tally.timeouts[column])
    speedup = notation.three_digits(theirs / ours) if comparable else UNDEFINED
    return [Entry(notation.duration(ours), _marks(row, solver)), paper, Entry(speedup)]
