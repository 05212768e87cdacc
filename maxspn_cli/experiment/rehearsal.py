"""A second tiny network on which to warm up users' solvers. The usual one has zeros, and this has none."""

import numpy as np

from maxspn_cli.network.graph import INDICATOR, PRODUCT, SUM, Graph
from maxspn_cli.network.network import Network, Reduced
from maxspn_cli.network.problem import QUERY


def smooth_problem() -> Reduced:
    """A mixture of two products of smoothed leaves, like a learned network."""
    graph = Graph(
        cardinalities=np.array([2, 2]),
        kind=np.array([INDICATOR] * 4 + [SUM] * 4 + [PRODUCT] * 2 + [SUM], np.uint8),
        variable=np.array([0, 0, 1, 1] + [-1] * 7, np.int32),
        value=np.array([0, 1, 0, 1] + [-1] * 7, np.int32),
        arc_start=np.array([0] * 4 + list(range(0, 15, 2))),
        child=np.array([0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9], np.int32),
        log_weight=np.log([0.9, 0.1, 0.8, 0.2, 0.3, 0.7, 0.1, 0.9, 1, 1, 1, 1, 0.6, 0.4]),
    )
    return Network(graph).reduce([QUERY, QUERY])
