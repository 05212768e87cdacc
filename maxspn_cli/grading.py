"""Set answers made elsewhere against what bnb proves, for the `grade` command and the Python API."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.network.network import Network, Reduced
from maxspn_cli.precompile import compiling_ahead
from maxspn_cli.report.counts.matrices import ROUNDING, winners
from maxspn_cli.solvers.contract import Answer
from maxspn_cli.solvers.registry import bnb_solver
from maxspn_cli.solvers.running import run_solver, warm_up


@dataclass(frozen=True)
class Grade:
    """The fields are the public columns, in order."""

    problem: int
    log_score: float | None  # of the answer
    optimum: float | None  # if it is proved
    upper_bound: float | None
    status: str  # of the search for the optimum
    gap: float | None  # to the optimum or, failing that, to the bound
    verdict: str  # optimal, suboptimal, undecided, missing or infeasible
    best_log_score: float | None  # of the answer and bnb's assignment
    best_assignment: Ints | None
    message: str


COLUMNS = tuple(field.name for field in fields(Grade))


def grade_answers(
    network: Network, problems: Ints, answers: Sequence[Ints | None], timeout: float
) -> Iterator[Grade]:
    bnb = bnb_solver()
    with compiling_ahead(["bnb"]):
        warm_up([bnb])
    last_problem = None
    for index, (problem, answer) in enumerate(zip(problems, answers, strict=True)):
        # Several answers to one problem, as from several seeds, need only one proof.
        if last_problem is None or not np.array_equal(problem, last_problem):
            last_problem, reduced = problem, network.reduce(problem)
            proof = run_solver(bnb, reduced, timeout)
        yield judge(index, reduced, answer, proof)


def judge(index: int, reduced: Reduced, answer: Ints | None, proof: Answer) -> Grade:
    if proof.status == "infeasible":
        return Grade(index, None, None, None, proof.status, None, "infeasible", None, None, "")
    score = None if answer is None else reduced.log_score(answer, complete=True)
    best, best_assignment = proof.log_score, proof.assignment
    if score is not None and (best is None or score > best + ROUNDING):
        best, best_assignment = score, answer
    optimum = best if proof.status == "optimal" else None
    bound = proof.upper_bound if optimum is None else optimum
    gap = None
    if score is not None and bound is not None:
        gap = bound - score if bound - score > ROUNDING else 0.0
    verdict = _verdict(score, best, bound)
    return Grade(
        index, score, optimum, bound, proof.status, gap, verdict, best, best_assignment, proof.message
    )


def _verdict(score: float | None, best: float | None, bound: float | None) -> str:
    if score is None or best is None:
        return "missing"
    if not _reaches(score, best):
        return "suboptimal"
    return "optimal" if _reaches(score, math.inf if bound is None else bound) else "undecided"


def _reaches(score: float, target: float) -> bool:
    """By the rule of a run's tables, so that the two count alike."""
    return target < math.inf and bool(winners(np.array([[score, target]]))[0, 0])
