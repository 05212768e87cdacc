"""The tables of Mei, Jiang and Tu (AAAI 2018), and which of our rows they speak of."""

import csv
import functools
import math
from dataclasses import dataclass
from importlib import resources

PAPER_PROBLEMS = 1000
PAPER_TIMEOUT = 600.0


@dataclass(frozen=True)
class PaperRow:
    """The paper's figures for one split and data set, by solver."""

    wins: dict[str, float]
    finished: dict[str, float]  # the exact solvers only
    seconds: dict[str, float]  # NaN for the paper's ×

    def timed_out(self, solver: str) -> bool:
        """As far as the tables tell: they give no finishing counts for approximate solvers."""
        at_limit = not self.seconds[solver] < PAPER_TIMEOUT
        return at_limit or self.finished.get(solver, PAPER_PROBLEMS) < PAPER_PROBLEMS


@functools.cache
def _table(name: str) -> dict[tuple[str, str], dict[str, float]]:
    text = (resources.files(__package__) / "paper_numbers" / f"{name}.csv").read_text("utf-8")
    table = {}
    for row in csv.DictReader(text.splitlines()):
        key = row.pop("split"), row.pop("dataset")
        table[key] = {solver: float(value) if value else math.nan for solver, value in row.items()}
    return table


def paper_solvers() -> tuple[str, ...]:
    return tuple(next(iter(_table("winning_counts").values())))


def paper_row(split: str, dataset: str) -> PaperRow | None:
    """The row of that name. What follows a hyphen is ignored, so `nltcs-authors` meets `nltcs`."""
    key = split, dataset.lower().partition("-")[0]
    if key not in _table("winning_counts"):
        return None
    return PaperRow(_table("winning_counts")[key], _table("finishing_counts")[key], _table("runtimes")[key])
