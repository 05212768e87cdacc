"""A solver to start your own from. Try it with: maxspn run --config examples/own-solver.yaml"""

import time

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.network.network import Reduced


def solve(reduced: Reduced, deadline: float, seed: int) -> Ints:
    """From a random assignment, keep making the best change of one variable while that raises the score."""
    assignment = np.random.default_rng(seed).integers(reduced.cardinalities)
    score = reduced.log_score(assignment)
    while len(assignment) and time.perf_counter() < deadline:
        # neighbours[i, x] is the log score with query variable i set to x, and the others left as they are.
        neighbours = reduced.log_derivatives(assignment)
        variable, value = np.unravel_index(neighbours.argmax(), neighbours.shape)
        if neighbours[variable, value] <= score + 1e-9:
            break
        assignment[variable], score = value, neighbours[variable, value]
    return assignment
