import numpy as np

from maxspn_cli.arrays import MISSING
from maxspn_cli.learn.learnspn.slices import count_values, take_slice, value_starts, with_missing_as_value


def mixture_rows(seed, rows, cardinalities, clusters=3, noise=0.25):
    """Noisy copies of a few prototype rows."""
    random = np.random.default_rng(seed)
    prototypes = random.integers(cardinalities, size=(clusters, len(cardinalities)))
    clean = prototypes[random.integers(clusters, size=rows)]
    other = random.integers(cardinalities, size=clean.shape)
    return np.where(random.random(clean.shape) < noise, other, clean).astype(np.uint16)


def with_gaps(data, share, seed=0):
    return np.where(np.random.default_rng(seed).random(data.shape) < share, MISSING, data).astype(np.uint16)


def whole_slice(data, cardinalities):
    sizes = np.array(cardinalities)
    where = (with_missing_as_value(data, sizes), *map(np.arange, data.shape), value_starts(sizes))
    return take_slice(*where, count_values(*where))
