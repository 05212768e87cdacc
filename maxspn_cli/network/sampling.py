"""Draw assignments in proportion to their scores."""

import math

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel
from maxspn_cli.kernels.random import uniform
from maxspn_cli.kernels.vector import fill
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.columns import leaf_log_value
from maxspn_cli.network.passes import evaluate, mark_live


@inline_kernel
def _draw_term(terms: Floats, log_total: float, left: float) -> int:
    chosen = 0
    for i in range(len(terms)):
        if terms[i] > -np.inf:  # so that rounding can never pick an impossible term
            chosen = i
            left -= math.exp(terms[i] - log_total)
            if left < 0:
                break
    return chosen


@entry_kernel
def draw_samples(circuit: Circuit, residue: Residue, state: Ints, samples: Ints) -> float:
    """Fill the rows of `samples`, of which there is at least one. Returns the log of the total mass."""
    sums, factors, columns, scratch = circuit
    fill(samples[0], -1)
    log_mass = evaluate(circuit, residue, samples[0])
    is_live, queue = scratch.sum_mark, scratch.sum_queue
    mark_live(residue, is_live)

    for row in range(len(samples)):
        fill(samples[row], 0)
        queue[0], visited, queued = residue.live_sums[-1], 0, 1
        while visited < queued:
            node = queue[visited]
            visited += 1
            terms = scratch.value[sums.term_start[node] : sums.term_end[node]]
            term = sums.term_start[node] + _draw_term(terms, scratch.sum_value[node], uniform(state))
            for child in factors.child_sum[factors.child_start[term] : factors.child_start[term + 1]]:
                if is_live[child]:
                    queue[queued] = child
                    queued += 1
            for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
                i = residue.position[factors.leaf_variable[leaf]]
                if i >= 0:
                    left = uniform(state)
                    for value in range(residue.slot_start[i + 1] - residue.slot_start[i]):
                        log_chance = leaf_log_value(factors, columns, leaf, value)
                        if left >= 0 and log_chance > -np.inf:
                            samples[row, i] = value
                            left -= math.exp(log_chance)
    return log_mass
