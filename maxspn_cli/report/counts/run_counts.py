"""One pass over a run, a cell at a time, that leaves all that tables and figures need."""

import functools
import operator
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from maxspn_cli.report.counts.cell_counts import CellCounts, count_up
from maxspn_cli.report.counts.matrices import lay_out
from maxspn_cli.store.reading import Cell, Results


@dataclass(frozen=True)
class RunCounts:
    results: Results
    tallies: dict[Cell, CellCounts]
    first_errors: dict[str, str]  # by solver: where its first error happened, and the message

    @property
    def names(self) -> list[str]:
        return [solver.name for solver in self.results.solvers]

    @property
    def columns(self) -> list[int]:
        return list(range(len(self.results.solvers)))

    @property
    def exact_columns(self) -> list[int]:
        return [column for column, solver in enumerate(self.results.solvers) if solver.exact]

    @property
    def splits(self) -> list[str]:
        return list(dict.fromkeys(cell.split for cell in self.tallies))

    @property
    def datasets(self) -> list[str]:
        return list(dict.fromkeys(cell.dataset for cell in self.tallies))

    def rows(self, split: str) -> dict[str, CellCounts]:
        """The tallies of one split, by data set."""
        return {cell.dataset: tally for cell, tally in self.tallies.items() if cell.split == split}

    def split_total(self, split: str) -> CellCounts:
        return functools.reduce(operator.add, self.rows(split).values())

    @functools.cached_property
    def total(self) -> CellCounts:
        return functools.reduce(operator.add, self.tallies.values())

    def optima_are_open(self, tally: CellCounts) -> bool:
        """Whether records still to come could prove more optima."""
        unsettled = tally.proved + tally.infeasible < tally.problems
        return unsettled and bool(tally.missing[self.exact_columns].any())


def summarise(results: Results, visit: Callable[[Cell, pd.DataFrame], None] | None = None) -> RunCounts:
    """`visit` sees the very records that are counted, which matters while the run is still adding some."""
    tallies = {}
    first_errors: dict[str, str] = {}
    for cell in results.cells:
        records = results.records(cell)
        tallies[cell] = count_up(lay_out(records, results.solvers), results.solvers, cell.problems)
        if tallies[cell].errors.any():
            for failed in records[records["status"] == "error"].drop_duplicates("solver").itertuples():
                place = f"{cell.dataset}, {cell.split}, problem {failed.problem!s}"
                first_errors.setdefault(str(failed.solver), f"{place}: {failed.message!s}")
        if visit is not None:
            visit(cell, records)
    return RunCounts(results, tallies, first_errors)
