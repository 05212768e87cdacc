"""What a report may know about a run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class SolverColumn:
    name: str
    exact: bool
    timeout: float


@dataclass(frozen=True)
class Cell:
    """One row of the tables: the problems of one split on one network."""

    split: str  # such as Q3E3H4
    dataset: str
    problems: int  # how many were asked for; fewer may have records
    network_checksum: str


@dataclass(frozen=True)
class Results:
    """A run, whole or partial. Records come a cell at a time, so that memory stays flat.

    `records(cell)` has a row for each (problem, solver) finished so far, sorted by problem, and the columns
    problem (from 0), problem_key (equal in two runs exactly when network and problem are), solver, status,
    log_score (NaN without an answer), upper_bound (NaN without one), seconds, reduce_seconds,
    assignment (values separated by spaces, or empty) and message (an error's, or empty).
    """

    name: str
    cells: tuple[Cell, ...]
    solvers: tuple[SolverColumn, ...]
    config: Mapping[str, Any]  # as it was run, in plain JSON types
    environment: Mapping[str, str]  # the CPU, and the versions of Python and the packages
    records: Callable[[Cell], pd.DataFrame]
