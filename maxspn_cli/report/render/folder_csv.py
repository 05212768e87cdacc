"""The CSV files of a result folder. A number there is final: one that waits for records is left empty."""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from maxspn_cli.atomic import replacing
from maxspn_cli.csv_fields import Field, csv_text, text_field
from maxspn_cli.report.counts.run_counts import RunCounts, summarise
from maxspn_cli.store.reading import Cell, Results

RECORD_COLUMNS = (
    "problem",
    "solver",
    "status",
    "log_score",
    "upper_bound",
    "seconds",
    "reduce_seconds",
    "assignment",
)
_RECORDS_A_WRITE = 20_000

Rows = Iterator[list[Field]]


def write_tables(results: Results, folder: str | os.PathLike[str]) -> RunCounts:
    """Replaces the four tables and runs.csv, and returns the summary made on the way."""
    with replacing(Path(folder), "the tables") as draft:
        runs = draft("runs.csv")
        runs.write(csv_text([("split", "dataset", *RECORD_COLUMNS)]).encode())

        def write_records(cell: Cell, records: pd.DataFrame) -> None:
            for start in range(0, len(records), _RECORDS_A_WRITE):
                runs.write(_record_lines(cell, records.iloc[start : start + _RECORDS_A_WRITE]).encode())

        summary = summarise(results, write_records)
        for name, rows in (
            ("finishing_counts.csv", _finishing_counts),
            ("runtimes.csv", _runtimes),
            ("winning_counts.csv", _winning_counts),
            ("optimal_counts.csv", _optimal_counts),
        ):
            draft(name).write(csv_text(rows(summary)).encode())
    return summary


def _record_lines(cell: Cell, records: pd.DataFrame) -> str:
    """Formatted here because DataFrame.to_csv takes several times as long."""
    start = f"{text_field(cell.split)},{text_field(cell.dataset)}"
    names = {name: text_field(name) for name in records["solver"].unique()}
    columns = (records[column].to_numpy().tolist() for column in RECORD_COLUMNS)
    return "".join(
        [
            # NaN alone differs from itself.
            f"{start},{problem},{names[solver]},{status},{score if score == score else ''},"
            f"{bound if bound == bound else ''},{seconds:.6g},{reduce_seconds:.6g},{assignment}\n"
            for problem, solver, status, score, bound, seconds, reduce_seconds, assignment in zip(
                *columns, strict=True
            )
        ]
    )


def _finishing_counts(summary: RunCounts) -> Rows:
    exact = summary.exact_columns
    yield ["split", "dataset", *(summary.names[column] for column in exact)]
    for cell, tally in summary.tallies.items():
        yield [cell.split, cell.dataset, *(None if tally.missing[c] else tally.finished[c] for c in exact)]


def _runtimes(summary: RunCounts) -> Rows:
    yield ["split", "dataset", *summary.names]
    for cell, tally in summary.tallies.items():
        empty = (tally.missing > 0) | tally.never_answered
        yield [
            cell.split,
            cell.dataset,
            *(None if empty[c] else tally.mean_seconds[c] for c in summary.columns),
        ]


def _winning_counts(summary: RunCounts) -> Rows:
    yield ["split", "dataset", *summary.names]
    for cell, tally in summary.tallies.items():
        # Any solver's missing record could take a win from any other.
        yield [cell.split, cell.dataset, *(None if tally.missing.any() else wins for wins in tally.wins)]


def _optimal_counts(summary: RunCounts) -> Rows:
    yield ["split", "dataset", "proved", *(name + end for name in summary.names for end in ("", "_gap"))]
    for cell, tally in summary.tallies.items():
        still_open = summary.optima_are_open(tally)
        row: list[Field] = [cell.split, cell.dataset, None if still_open else tally.proved]
        for column in summary.columns:
            final = not (still_open or tally.missing[column])
            row += [tally.hits[column], tally.mean_gap[column]] if final else [None, None]
        yield row
