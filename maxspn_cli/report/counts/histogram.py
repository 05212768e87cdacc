"""Counts in fixed logarithmic bins, so that figures cost the same for any number of records."""

import numpy as np

from maxspn_cli.report.counts.matrices import Counts, Flags, Reals

_BINS_A_DECADE = 30
UPPER_EDGES = np.logspace(-9, 7, 16 * _BINS_A_DECADE + 1)


def bin_columns(values: Reals, chosen: Flags) -> Counts:
    """A histogram [column, bin] of the chosen values. Those beyond either end go to the end bins."""
    columns, bins = values.shape[1], len(UPPER_EDGES)
    found = np.minimum(np.searchsorted(UPPER_EDGES, values[chosen]), bins - 1)
    return np.bincount(np.nonzero(chosen)[1] * bins + found, minlength=columns * bins).reshape(columns, bins)


def quantiles(histogram: Counts, shares: list[float]) -> Reals:
    """The middle of the bin that holds each quantile, which is within 4% of it."""
    total = np.cumsum(histogram)
    found = np.searchsorted(total, np.maximum(np.array(shares) * total[-1], 1))
    return UPPER_EDGES[found] / 10 ** (0.5 / _BINS_A_DECADE)
