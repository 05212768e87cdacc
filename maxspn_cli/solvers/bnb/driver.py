"""bnb: a warm start, the search in rounds, and beside it, on a stubborn problem, the search by halves."""

import math
from collections.abc import Sequence

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.kernels.jit import entry_kernel
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.network import Reduced
from maxspn_cli.network.passes import evaluate
from maxspn_cli.solvers.bnb.halves import Attempt, search_by_halves
from maxspn_cli.solvers.bnb.incumbents import (
    Incumbents,
    best_score,
    no_incumbents,
    offer,
    pruning_limit,
    ranked,
)
from maxspn_cli.solvers.bnb.rounds import ROUNDS, Rounds, Setting
from maxspn_cli.solvers.contract import OPTIMALITY_TOLERANCE, Found
from maxspn_cli.solvers.paper.best_tree import best_tree

STEPS_BEFORE_HALVES = 2000
_NO_SUMS = np.zeros(0, np.bool_)


class BranchAndBound:
    def __init__(
        self,
        reduced: Reduced,
        gap: float = 1.0,
        top: int = 1,
        rounds: Sequence[tuple[int, float]] = ROUNDS,
        steps_before_halves: float = STEPS_BEFORE_HALVES,
    ):
        network, residue = reduced.network, reduced.residue
        self.reduced, self.steps_before_halves = reduced, steps_before_halves
        self.incumbents = no_incumbents(residue, top, gap)
        _warm_start(network.circuit, residue, self.incumbents, np.empty(len(residue.query), np.int32))

        takes_max = _NO_SUMS
        if network.is_selective:
            takes_max = (network.decider >= 0) & (residue.position[network.decider] >= 0)
        self.main = Rounds(
            Setting(network.circuit, takes_max, network.pass_cost, rounds), residue, self.incumbents
        )
        self.halves: Attempt | None = None
        self.finished, self.halves_steps = False, steps_before_halves

    def advance(self, work: int) -> bool:
        # Nothing tells in advance whether halving will help, so the two searches get equal steps.
        try:
            if self.halves and self.halves_steps < self.main.steps:
                self.halves_steps += self.halves.send(work)
            elif self.main.steps > self.steps_before_halves:
                self.steps_before_halves = math.inf
                self.halves = search_by_halves(self.main.setting, *self.main.unsettled())
                next(self.halves)
            else:
                self.finished = self.main.advance(work)
        except StopIteration as outcome:
            self.halves, self.finished = None, outcome.value
        return self.finished

    def found(self) -> Found:
        score, bound = best_score(self.incumbents), self.main.upper_bound()
        if self.finished:
            bound = min(bound, max(score, pruning_limit(self.incumbents)))
        if not self.finished or bound > score + OPTIMALITY_TOLERANCE / 2:
            bound = min(bound, self.reduced.log_evidence()) + OPTIMALITY_TOLERANCE
        best = ranked(self.incumbents)
        return Found(best[0][1] if best else None, self.finished, bound, tuple(best[1:]))


@entry_kernel
def _warm_start(circuit: Circuit, residue: Residue, incumbents: Incumbents, guess: Ints) -> None:
    best_tree(circuit, residue, False, guess)
    offer(incumbents, residue, guess, evaluate(circuit, residue, guess))
