"""Equation 4: the score with one variable set to each of its values, for all variables in one pass."""

import numpy as np

from maxspn_cli.arrays import Floats, Ints
from maxspn_cli.kernels.jit import entry_kernel, inline_kernel
from maxspn_cli.kernels.vector import copy, fill
from maxspn_cli.network.circuit import Circuit, Residue
from maxspn_cli.network.columns import OVER, UNSCALED, flow_sums, leaf_log_value, plane
from maxspn_cli.network.passes import descend, evaluate

# `derivative_ratios` divides by leaves and rounds flows up to FLOOR. That is exact to rounding as long as
# no leaf, and no result that matters, is smaller than this.
SMALLEST_RATIO = 1e-25


@entry_kernel
def derivative_ratios(circuit: Circuit, residue: Residue, assignment: Ints, ratio: Floats) -> float:
    """Write each slot's derivative ÷ S(assignment), and return log S(assignment).

    A parse tree has one leaf of X, so the ratio for X = x is the sum of flow × leaf(x) ÷ leaf(now).
    """
    columns, table, scratch = circuit.columns, circuit.columns.linear_table, circuit.scratch
    log_score = evaluate(circuit, residue, assignment)
    descend(circuit.sums, residue.live_sums, scratch)
    for i in range(len(assignment)):
        variable, now = residue.query[i], assignment[i]
        ratios = ratio[residue.slot_start[i] : residue.slot_start[i + 1]]
        if len(ratios) == 1:  # it may have no leaf at all
            ratios[0] = 1.0
        elif now < 0:
            flow_sums(columns, variable, scratch.flow, UNSCALED, table, 0, ratios)
        else:
            flow_sums(columns, variable, scratch.flow, OVER, table, plane(columns, variable, now), ratios)
    return log_score


@inline_kernel
def _without(product: float, zeros: int, factor: float) -> float:
    """A term without one factor, from the log of its non-zero factors and the number of the others."""
    if factor == -np.inf:
        return product if zeros == 1 else -np.inf
    return product - factor if zeros == 0 else -np.inf


@entry_kernel
def log_derivatives(circuit: Circuit, residue: Residue, assignment: Ints, derivative: Floats) -> float:
    """Write each slot's log derivative, and return log S(assignment). Slower, but right for any leaves."""
    sums, factors, columns, scratch = circuit
    product, zeros, above, sum_value = scratch.value, scratch.flow, scratch.share, scratch.sum_value
    copy(residue.weight, product)
    fill(zeros, 0.0)
    for node in residue.live_sums:
        total = -np.inf
        for term in range(sums.term_start[node], sums.term_end[node]):
            for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
                i = residue.position[factors.leaf_variable[leaf]]
                if i >= 0 and assignment[i] >= 0:
                    factor = leaf_log_value(factors, columns, leaf, assignment[i])
                    zeros[term] += factor == -np.inf
                    product[term] += factor if factor > -np.inf else 0.0
            if zeros[term] == 0:
                total = np.logaddexp(total, product[term])
        sum_value[node] = total
        for term in sums.parent_term[sums.parent_start[node] : sums.parent_start[node + 1]]:
            zeros[term] += total == -np.inf
            product[term] += total if total > -np.inf else 0.0

    fill(derivative, -np.inf)
    root = residue.live_sums[-1]
    for node in residue.live_sums[::-1]:
        outside = 0.0 if node == root else -np.inf
        for term in sums.parent_term[sums.parent_start[node] : sums.parent_start[node + 1]]:
            outside = np.logaddexp(
                outside, above[term] + _without(product[term], zeros[term], sum_value[node])
            )
        for term in range(sums.term_start[node], sums.term_end[node]):
            above[term] = outside
            for leaf in range(factors.leaf_start[term], factors.leaf_start[term + 1]):
                i = residue.position[factors.leaf_variable[leaf]]
                if i < 0:
                    continue
                now = leaf_log_value(factors, columns, leaf, assignment[i]) if assignment[i] >= 0 else 0.0
                rest = outside + _without(product[term], zeros[term], now)
                for slot in range(residue.slot_start[i], residue.slot_start[i + 1]):
                    part = rest + leaf_log_value(factors, columns, leaf, slot - residue.slot_start[i])
                    if part > -np.inf:
                        derivative[slot] = np.logaddexp(derivative[slot], part)

    for i in range(len(assignment)):
        if residue.slot_start[i + 1] - residue.slot_start[i] == 1:  # it may have no leaf at all
            derivative[residue.slot_start[i]] = sum_value[root]
    return sum_value[root]
