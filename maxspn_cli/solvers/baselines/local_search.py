"""NAME+ls (Mauá et al., 2020): from an answer, take the best one-variable change until none improves."""

import math

import numpy as np
from numpy.typing import ArrayLike

from maxspn_cli.arrays import Ints
from maxspn_cli.network.network import Reduced
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.paper.beam import BeamSearch


class LocalSearch:
    """The climb of bs1, with `start` in place of its sample."""

    def __init__(self, reduced: Reduced, start: ArrayLike):
        # Scoring it also checks it, which a user's solver needs before any kernel indexes by it.
        is_possible = reduced.log_score(start, complete=True) > -math.inf
        self.start = np.array(start, np.int32)
        if not is_possible:
            _leave_zero(reduced, self.start)
        self.climb = BeamSearch(reduced, 1)
        self.climb.beam.members[0, 0], self.climb.drawn = self.start, 1

    def advance(self, work: int) -> bool:
        return self.climb.advance(work)

    def found(self) -> Found:
        found = self.climb.found()
        return found._replace(assignment=self.start) if found.assignment is None else found


def _leave_zero(reduced: Reduced, assignment: Ints) -> None:
    """The climb measures gains against a positive score, so the step away from a zero is taken here."""
    scores = reduced.log_derivatives(assignment)
    if scores.max(initial=-math.inf) > -math.inf:
        variable, value = np.unravel_index(scores.argmax(), scores.shape)
        assignment[variable] = value
