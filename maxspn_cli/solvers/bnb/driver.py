"""bnb in rounds. Each restarts with the variables settled so far folded in, and with larger tables."""

import math
from collections.abc import Sequence

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.jit import entry_kernel
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.map2max import map2max
from maxspn_cli.network.network import Reduced
from maxspn_cli.solvers.best_tree import best_tree
from maxspn_cli.solvers.bnb.bound import Bounds
from maxspn_cli.solvers.bnb.incumbents import Incumbents, no_incumbents, offer, ranked
from maxspn_cli.solvers.bnb.search import Round, search
from maxspn_cli.solvers.bnb.tables import Tabulation
from maxspn_cli.solvers.contract import OPTIMALITY_TOLERANCE, Found
from maxspn_cli.solvers.subspace import PRUNED, settled_problem, unexplored_bound, whole_space

# Each round's largest table and its number of steps. Large tables are dear, and most problems need none.
ROUNDS = ((3**3, 40), (3**6, 400), (3**9, 8000), (3**12, math.inf))


class BranchAndBound:
    def __init__(
        self, reduced: Reduced, gap: float = 1.0, top: int = 1, rounds: Sequence[tuple[int, float]] = ROUNDS
    ):
        """The last of the `rounds` must have no limit on its steps."""
        self.reduced, self.network, self.rounds = reduced, reduced.network, iter(rounds)
        self.incumbents = no_incumbents(reduced.residue, top, gap)
        self.finished, self.steps = False, 0
        # Of earlier rounds: the largest bound that they pruned, and their bound on everything.
        self.earlier_pruned, self.earlier_bound = -math.inf, math.inf

        residue, decider = reduced.residue, self.network.decider
        self.takes_max = np.zeros(0, np.bool_)
        if self.network.is_selective:
            self.takes_max = (decider >= 0) & (residue.position[decider] >= 0)
        choice, guess = np.empty(len(decider), np.int32), np.empty(len(residue.query), np.int32)
        _warm_start(self.network.circuit, residue, self.incumbents, choice, guess)
        self._start_round(residue)

    def advance(self, work: int) -> bool:
        if self.steps_left == 0:
            self.earlier_bound = self._upper_bound()
            self.earlier_pruned = max(self.earlier_pruned, self.round.space.bounds[PRUNED])
            self._start_round(self._fold_settled())
        if not self.is_tabulated:
            self.is_tabulated = self.tabulation.advance(work)
        if self.is_tabulated:
            steps = int(min(1 + work // self.network.pass_cost, self.steps_left))
            self.steps, self.steps_left = self.steps + steps, self.steps_left - steps
            self.finished = search(self.network.circuit, self.round, self.incumbents, steps)
        return self.finished

    def found(self) -> Found:
        best = ranked(self.incumbents)
        bound = self._upper_bound()
        if not (best and self.finished and bound <= best[0][0] + OPTIMALITY_TOLERANCE / 2):
            bound = min(bound, self.reduced.log_evidence()) + OPTIMALITY_TOLERANCE
        return Found(best[0][1] if best else None, self.finished, bound, tuple(best[1:]))

    def _start_round(self, residue: Residue) -> None:
        largest, self.steps_left = next(self.rounds)
        self.tabulation = Tabulation(self.network.circuit, residue, largest, self.network.pass_cost)
        tables, space = self.tabulation.tables, whole_space(residue)
        slots = len(space.allowed)
        bounds = Bounds(
            self.takes_max, np.empty(len(tables.header), np.int64), np.zeros(slots), np.zeros(slots)
        )
        self.round = Round(residue, space, tables, bounds, np.empty_like(space.assignment))
        self.is_tabulated = False

    def _fold_settled(self) -> Residue:
        residue, problem = self.round.residue, settled_problem(self.round.space)
        self.incumbents.draft[self.incumbents.position[residue.query]] = problem
        return map2max(self.network.circuit, residue, problem)

    def _upper_bound(self) -> float:
        shortlist, space = self.incumbents.shortlist, self.round.space
        best = max(shortlist.score[: shortlist.size[0]], default=-math.inf)
        unexplored = -math.inf if self.finished else unexplored_bound(self.round.residue, space)
        return float(
            min(self.earlier_bound, max(best, unexplored, self.earlier_pruned, space.bounds[PRUNED]))
        )


@entry_kernel
def _warm_start(
    circuit: Circuit, residue: Residue, incumbents: Incumbents, choice: Ints, guess: Ints
) -> None:
    best_tree(circuit, residue, False, choice, guess)
    offer(circuit, residue, incumbents, guess)
