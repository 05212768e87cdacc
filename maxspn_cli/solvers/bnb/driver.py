"""bnb: a warm start, and then a race between the methods that suit the network."""

import math
from collections.abc import Sequence

import numpy as np

from maxspn_cli.network.network import Reduced
from maxspn_cli.network.problem import HIDDEN
from maxspn_cli.solvers.bnb.incumbents import best_score, no_incumbents, pruning_limit, ranked
from maxspn_cli.solvers.bnb.race import STEPS_BEFORE_HALVES, Race
from maxspn_cli.solvers.bnb.rounds import ROUNDS, Setting
from maxspn_cli.solvers.contract import OPTIMALITY_TOLERANCE, WORK_BETWEEN_CLOCKS, Found

_NO_BLOCKS = np.zeros(0, np.bool_)


class BranchAndBound:
    def __init__(
        self,
        reduced: Reduced,
        gap: float = 1.0,
        top: int = 1,
        rounds: Sequence[tuple[int, float]] = ROUNDS,
        steps_before_halves: float = STEPS_BEFORE_HALVES,
    ):
        network, residue, takes_max = reduced.network, reduced.residue, _NO_BLOCKS
        is_exclusive = network.is_deterministic and HIDDEN not in reduced.problem
        if is_exclusive:
            takes_max = np.ones(len(residue.is_live), np.bool_)
        elif network.is_selective:
            takes_max = (network.decider >= 0) & (residue.position[network.decider] >= 0)
        setting = Setting(
            network.circuit, takes_max, network.pass_cost, rounds, network.scope_key, network.is_tree
        )
        self.reduced, self.incumbents = reduced, no_incumbents(residue, top, gap)
        self.race = Race(setting, residue, self.incumbents, steps_before_halves)
        if is_exclusive:  # an assignment has one parse tree at most, so the best tree is the optimum
            self.race.bound = self.race.best_tree_value
        rounding = 1e-15 * abs(self.race.best_tree_value) * math.sqrt(len(residue.query))
        self.finished = top == 1 and self.race.bound <= pruning_limit(self.incumbents) + rounding

    def advance(self, work: int) -> bool:
        self.finished = self.finished or self.race.advance(work)
        return self.finished

    def found(self) -> Found:
        score, bound = best_score(self.incumbents), self.race.upper_bound()
        if self.finished:
            bound = min(bound, max(score, pruning_limit(self.incumbents)))
        if not self.finished or bound > score + OPTIMALITY_TOLERANCE / 2:
            bound = min(bound, self.reduced.log_evidence()) + OPTIMALITY_TOLERANCE
        best = ranked(self.incumbents)
        return Found(best[0][1] if best else None, self.finished, bound, tuple(best[1:]))


def rehearse(reduced: Reduced) -> None:
    """Reach every kernel, whichever of them this network needs."""
    setting = BranchAndBound(reduced).race.setting
    for is_tree in (True, False):
        race = Race(setting._replace(is_tree=is_tree), reduced.residue, no_incumbents(reduced.residue, top=2))
        race.lead = math.inf
        while not race.advance(WORK_BETWEEN_CLOCKS):
            pass
