"""Cutting a column of numbers into bins of about equally many rows."""

import math

import numpy as np

from maxspn_cli.arrays import Floats, Ints


def default_bins(rows: int) -> int:
    return min(max(round(rows ** (1 / 3)), 5), 10)


def bin_edges(numbers: Floats, counts: Ints, bins: int) -> list[float]:
    """At most `bins` − 1 rising edges, for distinct rising numbers that occur `counts` times."""
    up_to = np.cumsum(counts)
    edges, first = [], 0
    for left in range(min(bins, len(numbers)), 1, -1):
        # Each bin takes its share of the rows that are left, so a very common number costs only one bin.
        done = up_to[first - 1] if first else 0
        wanted = done + (up_to[-1] - done) / left
        first += int(np.abs(up_to[first : len(numbers) - left + 1] - wanted).argmin()) + 1
        edges.append(_roundest(float(numbers[first - 1]), float(numbers[first])))
    return edges


def _roundest(below: float, above: float) -> float:
    """A number with few digits, over `below` and at most `above`."""
    middle, coarsest = below / 2 + above / 2, -math.floor(math.log10(max(abs(below), abs(above))))
    for digits in range(coarsest, coarsest + 16):
        if below < (edge := round(middle, digits)) <= above:
            return edge
        if round(above, digits) == above:
            break
    return above
