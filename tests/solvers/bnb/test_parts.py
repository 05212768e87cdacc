"""Products and mixtures are solved part by part, with no help from a search of the whole."""

import math

import numpy as np
import pytest

from maxspn_cli.network.problem import HIDDEN, QUERY
from maxspn_cli.solvers.bnb import mixture, parts
from maxspn_cli.solvers.bnb.driver import BranchAndBound, setting_for
from maxspn_cli.solvers.bnb.incumbents import no_incumbents, ranked
from maxspn_cli.solvers.bnb.mixture import search_mixture
from maxspn_cli.solvers.bnb.race import Race
from tests import naive
from tests.cases import SEEDS, TOLERANCE, Case, all_weights, close, drive, feasible_cases
from tests.random_networks import chain


def by_parts(case, top=1, gap=1.0):
    """The scores found by whichever split applies, or None if neither does."""
    residue, setting = case.reduced.residue, setting_for(case.reduced)
    incumbents = no_incumbents(residue, top, gap)
    part_of, tops = parts.find_parts(setting.circuit, residue)
    if len(tops) > 1:
        steps = parts.search_parts(setting, residue, incumbents, part_of, Race)
    elif len(tops) == 1:
        steps = search_mixture(setting, residue, incumbents, int(tops[0]), Race)
    else:
        return None
    is_finished, bounds = drive(steps, 3000)
    scores = [case.score(assignment) for _, assignment in ranked(incumbents)]
    assert max([min(bounds, default=math.inf), *scores]) >= case.optimum - TOLERANCE, case
    return scores if is_finished else None


def best(case, top):
    return sorted((score for score in case.scores.values() if score > -math.inf), reverse=True)[:top]


@all_weights
@pytest.mark.parametrize("top", [1, 6])
def test_any_split_gives_the_best_assignments(top, weights):
    results = [(case, by_parts(case, top)) for case in feasible_cases(weights)]
    assert any(scores for _, scores in results)
    for case, scores in results:
        assert scores is None or scores == close(best(case, top)), case


@all_weights
@pytest.mark.parametrize("gap", [1, 1.3])
def test_branching_on_disputed_variables_needs_no_lists(gap, weights, monkeypatch):
    monkeypatch.setattr(mixture, "LONGEST_BEFORE_BRANCHING", 0)
    results = [(case, by_parts(case, gap=gap)) for case in feasible_cases(weights)]
    assert sum(scores is not None for _, scores in results) > 5
    for case, scores in results:
        assert scores is None or scores[0] >= case.optimum - math.log(gap) - TOLERANCE, case


@pytest.mark.parametrize("shape", ["mixture-of-trees", "product-of-mixtures", "part-structured"])
@pytest.mark.parametrize("gap", [1, 1.5])
def test_these_shapes_are_split(shape, gap):
    for seed in range(0, 6 * SEEDS, 3):
        case = Case.random(seed, shape, "plain")
        scores = by_parts(case, 3, gap)
        assert np.all(np.array(scores) >= np.array(best(case, 3)) - math.log(gap) - TOLERANCE), case


def test_many_hard_parts_cost_their_sum():
    rng, count, width = np.random.default_rng(0), 40, 14
    builder = naive.Builder([2] * (count * width))

    def flat_mixture(variables):
        leaves = [[builder.leaf(v, rng.dirichlet([5, 5])) for v in variables] for _ in range(30)]
        return builder.log_sum([builder.product(*each) for each in leaves], np.full(30, -math.log(30)))

    builder.product(*(flat_mixture(range(at * width, (at + 1) * width)) for at in range(count)))
    case = Case(builder.graph())
    search = BranchAndBound(case.reduced)
    assert any(search.advance(10**7) for _ in range(3000))
    alone = [np.where(np.arange(count * width) // width == at, QUERY, HIDDEN) for at in range(count)]
    optima = [
        Race(search.race.setting, part, no_incumbents(part))
        for part in (case.network.reduce(p).residue for p in alone)
    ]
    for race in optima:
        while not race.advance(10**7):
            pass
    assert search.found().upper_bound == close(sum(race.upper_bound() for race in optima))


def test_a_deterministic_network_with_nothing_hidden_needs_no_search():
    graph, optimum = chain(50, cardinality=3)
    found = BranchAndBound(Case(graph).reduced).found()
    assert (found.finished, found.upper_bound) == (True, close(optimum))
    assert not BranchAndBound(Case(graph, [QUERY, HIDDEN] * 25).reduced).found().finished
