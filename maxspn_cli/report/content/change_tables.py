"""The tables and sentences that tell what changed between two runs."""

import math
from collections.abc import Callable

from maxspn_cli.report import notation
from maxspn_cli.report.comparisons.two_runs import Change, Changes
from maxspn_cli.report.content.document import NO_RECORD, UNDEFINED, Entry, Row, Section, Table
from maxspn_cli.report.notation import counted, limit, listed

EntryOf = Callable[[Change, int], Entry]


def change_sections(changes: Changes) -> list[Section]:
    """Scores and counts get a table only where some changed."""
    sections = [
        Section(title, description, tables)
        for title, description, entry in (
            ("Changed scores", "Problems on which A scores higher (+) and lower (-) than B.", _scores),
            ("Changed winning counts", "A's wins minus B's, among the solvers in both runs.", _wins),
            ("Changed finishing counts", "Problems proved in A minus those proved in B.", _proofs),
        )
        if (tables := _by_split(changes, entry, only_changed=True))
    ]
    description = "Time in A over time in B: below 1, A is faster. A timeout counts as its limit."
    return [
        *sections,
        Section("Time ratios", description, _by_split(changes, _time_ratio)),
        _overview(changes),
    ]


def change_findings(changes: Changes) -> list[str]:
    total = changes.total
    records = counted(total.shared.sum(), "shared record")
    if total.better.any() or total.worse.any():
        found = [
            f"Of {records}, A scores higher on {total.better.sum():,} and lower on {total.worse.sum():,}."
        ]
    else:
        found = [f"No score changed in {records}."]
    ratios = {name: r for name, r in zip(changes.solvers, total.time_ratio.tolist(), strict=True) if r > 0}
    if ratios:
        ends = dict.fromkeys([min(ratios, key=ratios.__getitem__), max(ratios, key=ratios.__getitem__)])
        span = " to ".join(f"{notation.three_digits(ratios[name])} ({name})" for name in ends)
        found.append(f"Time in A over time in B: {span}.")
    for letter, run in (("A", changes.a), ("B", changes.b)):
        if alone := [solver.name for solver in run.solvers if solver.name not in changes.solvers]:
            found.append(f"Only in {letter}, and left out: {listed(alone)}.")
    return found


def change_warnings(changes: Changes) -> list[str]:
    """Differences between the runs that change times and counts by themselves."""
    a, b = changes.a, changes.b
    limits_b = {solver.name: solver.timeout for solver in b.solvers}
    differing: dict[tuple[float, float], list[str]] = {}
    for solver in a.solvers:
        if limits_b.get(solver.name, solver.timeout) != solver.timeout:
            differing.setdefault((solver.timeout, limits_b[solver.name]), []).append(solver.name)
    found = [
        f"The time limit of {listed(names)} is {limit(in_a)} in A and {limit(in_b)} in B."
        for (in_a, in_b), names in differing.items()
    ]
    return found + [
        f"{fact} is {value} in A and {b.environment[fact]} in B."
        for fact, value in a.environment.items()
        if b.environment.get(fact, value) != value
    ]


def _by_split(changes: Changes, entry: EntryOf, only_changed: bool = False) -> list[Table]:
    by_split: dict[str, list[Row]] = {}
    for cell, change in changes.by_cell.items():
        entries = [entry(change, c) if shared else Entry(NO_RECORD) for c, shared in enumerate(change.shared)]
        if not only_changed or any(e.text not in ("0", NO_RECORD) for e in entries):
            row = Row((cell.dataset,), [Entry(str(change.problems)), *entries])
            by_split.setdefault(cell.split, []).append(row)
    return [Table(split, ("network",), ["of", *changes.solvers], rows) for split, rows in by_split.items()]


def _count_change(text: str, net: int, shared: int) -> Entry:
    return Entry(text, shade=math.copysign(0.3 + 0.7 * abs(net) / shared, net) if net else None)


def _scores(change: Change, column: int) -> Entry:
    better, worse = int(change.better[column]), int(change.worse[column])
    text = "/".join(notation.signed(count) for count in (better, -worse) if count) or "0"
    return _count_change(text, better - worse, change.shared[column])


def _wins(change: Change, column: int) -> Entry:
    net = int(change.wins_a[column] - change.wins_b[column])
    return _count_change(notation.signed(net), net, change.shared[column])


def _proofs(change: Change, column: int) -> Entry:
    net = int(change.proved_a[column] - change.proved_b[column])
    return _count_change(notation.signed(net), net, change.shared[column])


def _time_ratio(change: Change, column: int) -> Entry:
    ratio = float(change.time_ratio[column])
    if not ratio > 0:
        return Entry(UNDEFINED)
    return Entry(notation.three_digits(ratio), shade=max(-1.0, min(1.0, -math.log10(ratio))))


def _overview(changes: Changes) -> Section:
    total = changes.total

    def numbers(counts: list[int]) -> list[Entry]:
        return [Entry(str(count)) for count in counts]

    def times(sums: list[float]) -> list[Entry]:
        pairs = zip(sums, total.timed.tolist(), strict=True)
        return [Entry(notation.duration(seconds / count) if count else UNDEFINED) for seconds, count in pairs]

    columns = {
        "shared": numbers(total.shared.tolist()),
        "higher": numbers(total.better.tolist()),
        "lower": numbers(total.worse.tolist()),
        "mean change": [Entry(_score_change(mean)) for mean in total.mean_score_change.tolist()],
        "wins A": numbers(total.wins_a.tolist()),
        "wins B": numbers(total.wins_b.tolist()),
        "proved A": numbers(total.proved_a.tolist()),
        "proved B": numbers(total.proved_b.tolist()),
        "time A": times(total.seconds_a.tolist()),
        "time B": times(total.seconds_b.tolist()),
        "A/B": [_time_ratio(total, column) for column in range(len(changes.solvers))],
    }
    rows = [
        Row((name,), [column[c] for column in columns.values()]) for c, name in enumerate(changes.solvers)
    ]
    description = (
        "Each solver on the problems for which both runs have its record. Higher and lower count A's "
        "log scores against B's, an answer being higher than none; the mean change needs both."
    )
    return Section("Overview of changes", description, [Table("", ("solver",), list(columns), rows)])


def _score_change(mean: float) -> str:
    if math.isnan(mean):
        return UNDEFINED
    return ("+" if mean > 0 else "-" if mean < 0 else "") + notation.gap(abs(mean))
