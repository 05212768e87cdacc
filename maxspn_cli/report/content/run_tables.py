"""The tables of one run, as people read them."""

import math
from collections.abc import Callable

import numpy as np

from maxspn_cli.report import notation
from maxspn_cli.report.content.document import (
    ERROR,
    NO_ANSWER,
    NO_RECORD,
    PARTIAL,
    TIMEOUT,
    UNDEFINED,
    Entry,
    Row,
    Section,
    Table,
)
from maxspn_cli.report.counts.cell_counts import CellCounts
from maxspn_cli.report.counts.matrices import Counts, Flags, Reals
from maxspn_cli.report.counts.run_counts import RunCounts

_DECADES_SHADED = 4  # a time this many powers of ten above its row's best gets no shade


def main_sections(summary: RunCounts) -> list[Section]:
    """The paper's three. Tables that could say nothing, such as the wins of a lone solver, are left out."""
    sections = []
    rivals = len(summary.columns) > 1
    if summary.exact_columns:
        description = "Problems that each exact solver proved within its time limit."
        sections.append(Section("Finishing counts", description, _by_split(summary, _finishing, exact=True)))
    description = "Mean time of a search, without MAP2MAX. A timeout counts as its limit."
    sections.append(Section("Runtimes", description, _by_split(summary, _runtimes, of=None)))
    if rivals:
        description = "Problems on which each solver matched the best score that any of them found."
        sections.append(Section("Winning counts", description, _by_split(summary, _wins)))
    return sections


def optimum_sections(summary: RunCounts) -> list[Section]:
    sections = []
    if len(summary.columns) > 1 and summary.total.proved:
        description = "Problems on which each solver reached the optimum, of those where it is proved."
        sections.append(Section("Optimal counts", description, _by_split(summary, _hits, of="proved")))
        description = "Mean of the proved optimum's log score minus the solver's, where it gave an answer."
        sections.append(Section("Gaps to the optimum", description, _by_split(summary, _gaps, of=None)))
    return sections


def overview(summary: RunCounts) -> Section:
    """A row for each solver, over all splits and networks."""
    total = summary.total
    rivals = len(summary.columns) > 1
    columns = {"mean time": _runtimes(summary, total)}
    if rivals:
        columns["wins"] = _wins(summary, total)
    if rivals and total.proved:
        columns |= {"optimal": _hits(summary, total), "mean gap": _gaps(summary, total)}
    if summary.exact_columns:
        proofs = zip(_finishing(summary, total), summary.results.solvers, strict=True)
        columns["proved"] = [entry if solver.exact else Entry("") for entry, solver in proofs]
    faults = {"timeouts": total.timeouts, "errors": total.errors, "missing": total.missing}
    columns |= {name: [Entry(str(n)) for n in counts] for name, counts in faults.items() if counts.any()}
    rows = [Row((name,), [column[c] for column in columns.values()]) for c, name in enumerate(summary.names)]
    description = f"Each solver on all {notation.counted(total.problems, 'problem')}."
    return Section("Overview", description, [Table("", ("solver",), list(columns), rows)])


def _by_split(
    summary: RunCounts,
    entries: Callable[[RunCounts, CellCounts], list[Entry]],
    exact: bool = False,
    of: str | None = "problems",
) -> list[Table]:
    """A table for each split. `of` names the field of the tally that the counts are out of."""
    columns = summary.exact_columns if exact else summary.columns
    if len(columns) == 1 and len(summary.splits) > 1:
        return [_splits_side_by_side(summary, entries, columns[0], of)]
    tables = []
    for split in summary.splits:
        tallies = list(summary.rows(split).items())
        networks = len(tallies)
        if networks > 1:
            tallies.append(("all", summary.split_total(split)))
        rows = []
        for index, (label, tally) in enumerate(tallies):
            every = entries(summary, tally)
            out_of = [Entry(str(getattr(tally, of)))] if of else []
            rows.append(Row((label,), out_of + [every[c] for c in columns], is_total=index == networks))
        headings = (["of"] if of else []) + [summary.names[c] for c in columns]
        tables.append(Table(split, ("network",), headings, rows))
    return tables


def _splits_side_by_side(
    summary: RunCounts, entries: Callable[[RunCounts, CellCounts], list[Entry]], column: int, of: str | None
) -> Table:
    def entry(tally: CellCounts | None) -> Entry:
        if tally is None:
            return Entry(UNDEFINED)
        found = entries(summary, tally)[column]
        text = f"{found.text}/{getattr(tally, of)}" if of and found.text.isdigit() else found.text
        return Entry(text, found.marks, found.interval, shade=found.shade if of else None)

    splits = [summary.rows(split) for split in summary.splits]
    rows = [Row((dataset,), [entry(split.get(dataset)) for split in splits]) for dataset in summary.datasets]
    if len(rows) > 1:
        rows.append(Row(("all",), [entry(summary.split_total(s)) for s in summary.splits], is_total=True))
    return Table(summary.names[column], ("network",), summary.splits, rows)


def _marks(tally: CellCounts, column: int, provisional: bool = False) -> str:
    return ERROR * bool(tally.errors[column]) + PARTIAL * bool(provisional or tally.missing[column])


def _counts(tally: CellCounts, counts: Counts, out_of: Counts, provisional: bool = False) -> list[Entry]:
    entries = []
    for column, (count, total) in enumerate(zip(counts.tolist(), out_of.tolist(), strict=True)):
        if total == 0:
            entries.append(Entry(UNDEFINED if tally.records[column] else NO_RECORD))
            continue
        marks, interval = _marks(tally, column, provisional), notation.count_interval(count, total)
        shade = (count / total) ** 2  # most shares are high, and that is where they must be told apart
        entries.append(Entry(str(count), marks, interval, 0 < count == counts.max(), shade))
    return entries


def _finishing(summary: RunCounts, tally: CellCounts) -> list[Entry]:
    return _counts(tally, tally.finished, tally.records)


def _wins(summary: RunCounts, tally: CellCounts) -> list[Entry]:
    return _counts(tally, tally.wins, tally.records, provisional=bool(tally.missing.any()))


def _hits(summary: RunCounts, tally: CellCounts) -> list[Entry]:
    return _counts(tally, tally.hits, tally.tried_proved, provisional=summary.optima_are_open(tally))


def _least(values: Reals, allowed: Flags) -> float:
    return float(np.fmin.reduce(values[allowed], initial=math.inf))


def _runtimes(summary: RunCounts, tally: CellCounts) -> list[Entry]:
    fastest = _least(tally.mean_seconds, ~tally.never_answered)
    entries = []
    for column, seconds in enumerate(tally.mean_seconds.tolist()):
        marks = _marks(tally, column)
        if not tally.records[column]:
            entries.append(Entry(NO_RECORD))
        elif tally.never_answered[column] or math.isnan(seconds):
            entries.append(Entry(NO_ANSWER if tally.never_answered[column] else UNDEFINED, marks))
        else:
            text = notation.duration(seconds)
            decades = math.log10(seconds / fastest) if fastest > 0 else 0.0
            marks = TIMEOUT * bool(tally.timeouts[column]) + marks
            shade = max(0.0, 1 - decades / _DECADES_SHADED)
            entries.append(Entry(text, marks, best=text == notation.duration(fastest), shade=shade))
    return entries


def _gaps(summary: RunCounts, tally: CellCounts) -> list[Entry]:
    smallest = _least(tally.mean_gap, tally.gap_count > 0)
    entries = []
    for column, gap in enumerate(tally.mean_gap.tolist()):
        marks = _marks(tally, column, summary.optima_are_open(tally))
        if not tally.records[column]:
            entries.append(Entry(NO_RECORD))
        elif math.isnan(gap):
            entries.append(Entry(NO_ANSWER if tally.never_answered[column] else UNDEFINED, marks))
        else:
            # exp(−gap) is the answer's probability as a share of the optimum's.
            entries.append(Entry(notation.gap(gap), marks, best=gap == smallest, shade=math.exp(-gap)))
    return entries
