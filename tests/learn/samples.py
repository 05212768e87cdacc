import numpy as np

from maxspn_cli.learn.counting import starts
from maxspn_cli.learn.learnspn.slices import count_values, take_slice


def mixture_rows(seed, rows, cardinalities, clusters=3, noise=0.25):
    """Noisy copies of a few prototype rows."""
    random = np.random.default_rng(seed)
    prototypes = random.integers(cardinalities, size=(clusters, len(cardinalities)))
    clean = prototypes[random.integers(clusters, size=rows)]
    other = random.integers(cardinalities, size=clean.shape)
    return np.where(random.random(clean.shape) < noise, other, clean).astype(np.uint16)


def whole_slice(data, cardinalities):
    where = (data, *map(np.arange, data.shape), starts(np.array(cardinalities)))
    return take_slice(*where, count_values(*where))
