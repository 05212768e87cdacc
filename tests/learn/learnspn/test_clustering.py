import numpy as np
import pytest

from maxspn_cli.arrays import MISSING
from maxspn_cli.learn.learnspn.clustering import UNIT, cluster_rows, count_logs, fixed_point
from tests.learn.samples import mixture_rows, whole_slice, with_gaps


def clustered(data, cardinalities, penalty, restarts=1):
    part, random = whole_slice(data, cardinalities), np.random.RandomState(0)
    return cluster_rows(part, np.array(cardinalities), penalty, restarts, count_logs(len(data)), random)


def naive_fit(data, cardinalities, penalty, random):
    """Online hard EM that counts afresh for every row and cluster."""

    def likelihood(row, members):
        agreeing, totals = (
            (members == row).sum(axis=0),
            (members != MISSING).sum(axis=0) + 0.1 * np.array(cardinalities),
        )
        return (fixed_point(np.log(agreeing + 0.1)) - fixed_point(np.log(totals)))[row != MISSING].sum()

    cost = round(penalty * len(cardinalities) * UNIT)
    whole = np.zeros_like(data[:1])
    limit, labels, passes = likelihood(whole[0], whole) - cost, np.full(len(data), -1), 0
    while passes < 4:
        for row in random.permutation(len(data)):
            own, labels[row] = labels[row], -1
            scores = {c: likelihood(data[row], data[labels == c]) for c in sorted(set(labels) - {-1})}
            best = max(scores, key=lambda c: (scores[c], c == own), default=None)
            if best is None or scores[best] <= limit * max(1 - np.mean(data[row] == MISSING), 1e-3):
                best = own if own >= 0 and own not in scores else min(set(range(len(data))) - set(scores))
            labels[row] = best
        if len(set(labels)) > 1:
            passes += 1
        else:
            limit = int(limit * 0.9)
    fit = [
        [likelihood(row, data[labels == c]) / UNIT + np.log(np.mean(labels == c)) for c in set(labels)]
        for row in data
    ]
    return np.logaddexp.reduce(fit, axis=1).sum() - len(set(labels)) * cost / UNIT, labels


@pytest.mark.parametrize("penalty", [0.05, 0.4, 0.8, 5.0], ids=["many", "some", "few", "loosened"])
@pytest.mark.parametrize("seed, cardinalities", [(0, [2] * 12), (1, [3, 1, 2, 5, 4, 2, 2])])
@pytest.mark.parametrize("gaps", [0, 0.3])
def test_clusters_are_those_of_the_naive_algorithm(seed, cardinalities, penalty, gaps):
    data, random = mixture_rows(seed, 50, cardinalities, noise=0.5), np.random.RandomState(0)
    data = with_gaps(data, gaps)
    attempts = [naive_fit(data, cardinalities, penalty, random) for _ in range(3)]
    assert clustered(data, cardinalities, penalty).tolist() == attempts[0][1].tolist()
    best = max(attempts, key=lambda attempt: attempt[0])[1]
    found = clustered(data, cardinalities, penalty, restarts=3)
    np.testing.assert_array_equal(found == found[:, None], best == best[:, None])


def test_each_of_many_distinct_rows_gets_its_own_cluster():
    patterns = np.random.default_rng(0).integers(4, size=(100, 30)).astype(np.uint16)
    labels = clustered(np.tile(patterns, (3, 1)), [4] * 30, 0.4).reshape(3, 100)
    assert len(set(labels[0])) == 100
    assert (labels == labels[0]).all()
