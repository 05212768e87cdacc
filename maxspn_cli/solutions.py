"""Solve problems one after another, for the `solve` command and the Python API."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.network.network import Network
from maxspn_cli.solvers.contract import Answer
from maxspn_cli.solvers.registry import Solver, bnb_solver, find_solver
from maxspn_cli.solvers.running import run_solver, timed_reduce, warm_up

COLUMNS = (
    *("problem", "solver", "status", "log_score", "upper_bound", "seconds", "reduce_seconds", "assignment"),
    *("rank", "log_probability", "probability", "message"),
)


@dataclass(frozen=True)
class Row:
    """One assignment, or the lack of one. Its fields are `COLUMNS`."""

    problem: int
    solver: str
    status: str
    log_score: float | None
    upper_bound: float | None
    seconds: float
    reduce_seconds: float
    assignment: Ints | None
    rank: int
    log_probability: float | None
    probability: float | None
    message: str


@dataclass(frozen=True)
class Solution:
    """What one solver made of one problem."""

    index: int
    problem: Ints
    solver: str
    answer: Answer
    log_evidence: float
    reduce_seconds: float

    def rows(self) -> list[Row]:
        """The best assignment, then the runners-up."""
        answer = self.answer
        ranked = [(answer.log_score, answer.assignment), *answer.runners_up]
        return [self._row(rank, *entry) for rank, entry in enumerate(ranked, start=1)]

    def _row(self, rank: int, log_score: float | None, assignment: Ints | None) -> Row:
        log_probability = None
        if log_score is not None and self.log_evidence > -math.inf:
            # Rounding can lift a certain assignment a hair above the evidence.
            log_probability = min(0.0, log_score - self.log_evidence)
        return Row(
            problem=self.index,
            solver=self.solver,
            status=self.answer.status,
            log_score=log_score,
            upper_bound=self.answer.upper_bound if rank == 1 else None,
            seconds=self.answer.seconds,
            reduce_seconds=self.reduce_seconds,
            assignment=assignment,
            rank=rank,
            log_probability=log_probability,
            probability=None if log_probability is None else math.exp(log_probability),
            message=self.answer.message,
        )


def choose_solvers(names: Sequence[str], gap: float, top: int) -> list[Solver]:
    """The named solvers, each once, with `gap` and `top` applied to bnb."""
    if not 1 <= gap < math.inf:
        raise InputError(f"gap is a factor of at least 1, such as 1.05 for within 5%, not {gap}")
    if top < 1:
        raise InputError(f"top must be at least 1, not {top}")
    solvers = {solver.name: solver for solver in map(find_solver, names)}
    if gap != 1 or top != 1:
        if "bnb" not in solvers:
            raise InputError("gap and top apply only to bnb, which is not among the solvers")
        solvers["bnb"] = bnb_solver(gap=gap, top=top)
    return list(solvers.values())


def solve_problems(
    network: Network, problems: Iterable[Ints], solvers: Sequence[Solver], timeout: float, seed: int
) -> Iterator[Solution]:
    """Reduce each problem once, and give it to every solver in turn."""
    warm_up(solvers)
    for index, problem in enumerate(problems):
        reduced, reduce_seconds = timed_reduce(network, problem)
        start = time.perf_counter()
        log_evidence = reduced.log_evidence()
        reduce_seconds += time.perf_counter() - start
        for solver in solvers:
            answer = run_solver(solver, reduced, timeout, seed)
            yield Solution(index, problem, solver.name, answer, log_evidence, reduce_seconds)
