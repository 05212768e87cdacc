"""Statuses, deadlines, stopping and resuming, and warming up."""

import math
import subprocess
import sys

import numpy as np
import pytest

from maxspn_cli.solvers import running
from maxspn_cli.solvers.bnb.driver import BranchAndBound
from maxspn_cli.solvers.contract import Found, Solver
from maxspn_cli.solvers.paper.argmax_product import ArgmaxProduct
from maxspn_cli.solvers.paper.beam import BeamSearch
from maxspn_cli.solvers.paper.exact import ExactSearch
from maxspn_cli.solvers.paper.k_best_trees import KBestTrees
from maxspn_cli.solvers.registry import find_solver
from maxspn_cli.solvers.running import run_solver
from tests.cases import Case, close, feasible_cases
from tests.random_networks import mixture

SEARCHES = {
    "amap": ArgmaxProduct,
    "bs5": lambda reduced: BeamSearch(reduced, 5),
    "kbt20": lambda reduced: KBestTrees(reduced, 20),
    "mc": ExactSearch,
    "fc+o+s": lambda reduced: ExactSearch(reduced, forward=True, ordering=True, staging=True),
    "bnb": BranchAndBound,
}


def answer_to(found, exact=False):
    return run_solver(Solver("fixed", exact, lambda *_: found), Case(mixture(2, 3)).reduced, 1.0)


@pytest.mark.parametrize(
    ("found", "exact", "status"),
    [
        (Found(np.array([0, 1]), True), True, "optimal"),
        (Found(np.array([0, 1]), True), False, "done"),
        (Found(np.array([0, 1]), True, upper_bound=0.0), True, "done"),
        (Found(np.array([0, 1]), False), True, "timeout"),
    ],
)
def test_the_harness_scores_the_assignment_and_names_the_status(found, exact, status):
    answer = answer_to(found, exact)
    assert (answer.status, answer.log_score) == (status, close(Case(mixture(2, 3)).score([0, 1])))


def test_a_timeout_may_have_no_assignment():
    answer = answer_to(Found(None, False))
    assert (answer.status, answer.log_score, answer.assignment) == ("timeout", None, None)


@pytest.mark.parametrize("assignment", [None, [0], [0, 2], [0, -1], [0, 0.5], "01"])
def test_a_malformed_assignment_is_an_error_and_not_a_score(assignment):
    answer = answer_to(Found(assignment, True))
    assert (answer.status, answer.log_score) == ("error", None)
    assert answer.message


@pytest.mark.parametrize("name", ["bs1000", "kbt100000", "amap", "mc", "fc", "fc+o", "fc+o+s", "bnb"])
def test_a_deadline_that_has_passed_stops_a_long_search(name):
    reduced = Case(mixture(60, 300, concentration=8)).reduced
    answer = run_solver(find_solver(name), reduced, timeout=0.0)
    assert answer.status == "timeout"
    assert answer.assignment is None or name != "amap"


@pytest.mark.parametrize("weights", ["plain", "extreme", "ties"])
@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_in_single_steps_ends_the_same_whatever_runs_between_them(name, weights):
    """All searches of a network share its scratch space."""
    for case in feasible_cases(weights):
        search, best = SEARCHES[name](case.reduced), -math.inf
        while not search.advance(1):
            found = search.found()
            if found.assignment is not None:
                assert not found.finished and case.score(found.assignment) >= best - 1e-9, case
                best = case.score(found.assignment)
            case.network.sample(1)
        assert case.score(search.found().assignment) == close(case.solve(name).log_score), case


AFTER_WARMING_UP = """
import gc, sys
import numba
from maxspn_cli.solvers.registry import find_solver
from maxspn_cli.solvers.running import run_solver, warm_up
from tests.cases import Case
from tests.random_networks import mixture

kernels = []

def loaded():
    kernels[:] = [each for each in gc.get_objects() if isinstance(each, numba.core.registry.CPUDispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}

shapes = "everything", "selective", "latent-tree", "product-of-mixtures"
cases = [Case.random(1, shape, "extreme") for shape in shapes]
cases.append(Case(mixture(24, 50, concentration=5)))
for solver in map(find_solver, sys.argv[1:]):
    warm_up([solver])
    before = loaded()
    for case in cases:
        assert run_solver(solver, case.reduced, 0.2).status != "error"
    assert loaded() == before, (solver.name, [name for name, _ in loaded() - before])
"""


def test_after_warming_up_nothing_is_compiled_or_loaded_on_the_clock(pytestconfig):
    command = [sys.executable, "-c", AFTER_WARMING_UP, "bnb", "bt", "ng", "bs3", "kbt50", "amap", "fc+o+s"]
    command[3:3] = ["ml+ls", "seq", "pac"]
    done = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("compiling", "searches"), [(0, 1), (1e-9, 1), (5, 2)])
def test_a_search_that_met_a_new_kernel_is_run_again(monkeypatch, compiling, searches):
    calls = []

    def search(reduced, deadline, seed):
        calls.append(seed)
        return Found([0, 0], finished=len(calls) == searches)

    reduced = running.rehearsal()
    monkeypatch.setattr(running, "compile_seconds", lambda: compiling * bool(calls))
    answer = run_solver(Solver("late", False, search), reduced, 10, seed=7)
    assert (answer.status, calls) == ("done", [7] * searches)
