"""Fronts prove the optimum by themselves, and their bound holds however little room they have."""

import math

import numpy as np
import pytest

from maxspn_cli.network.problem import HIDDEN, QUERY
from maxspn_cli.solvers.bnb.driver import BranchAndBound, setting_for
from maxspn_cli.solvers.bnb.fronts import search
from maxspn_cli.solvers.bnb.fronts.regions import find_regions
from maxspn_cli.solvers.bnb.fronts.step import MERGE
from maxspn_cli.solvers.bnb.fronts.sweep import INSIDE, OUTSIDE, SIZE
from maxspn_cli.solvers.bnb.incumbents import no_incumbents, ranked
from tests import naive
from tests.cases import SEEDS, TOLERANCE, Case, all_weights, close, drive, feasible_cases
from tests.random_networks import chain, hidden_markov_model, random_graph

STRUCTURED = ("latent-tree", "many-valued-latent-tree", "psdd-like", "odd-layers")
MODERATE = ("plain", "unnormalised", "zeros", "tiny", "near-ties")


def fronts_alone(case, **wanted):
    """The search with no warm start, or None where the scopes form no tree."""
    residue, setting = case.reduced.residue, setting_for(case.reduced)
    laid_out, _ = drive(find_regions(setting.circuit, residue, 1), 1)
    return laid_out and search.FrontSearch(setting, residue, no_incumbents(residue, **wanted), *laid_out)


def check(case, fronts, work=10_000):
    """Whether the search finished. Its bounds, and its claim if it did, must be true."""
    is_finished, bounds = drive(fronts.run(), work)
    assert min(bounds) >= case.optimum - TOLERANCE, case
    if is_finished:
        best = sorted((score for score in case.scores.values() if score > -math.inf), reverse=True)
        scores = [case.score(assignment) for _, assignment in ranked(fronts.incumbents)]
        assert scores == close(best[: len(fronts.incumbents.assignments)]), case
    return is_finished


def structured_cases(weights):
    cases = [Case.random(seed, shape, weights) for shape in STRUCTURED for seed in range(3 * SEEDS)]
    return [case for case in cases if case.optimum > -math.inf and max(case.reduced.cardinalities) > 1]


@pytest.mark.parametrize("weights", MODERATE)
def test_structured_circuits_are_proved(weights):
    for case in structured_cases(weights):
        for top in (1, 3, 40):
            assert check(case, fronts_alone(case, top=top)), (case, top)


@all_weights
@pytest.mark.parametrize("top", [1, 5])
@pytest.mark.parametrize("widths", [(1, 1), (1, 2, 3), (4, 4, 64)], ids=str)
def test_bounds_and_claims_hold_on_any_network_at_any_width(widths, top, weights, monkeypatch):
    monkeypatch.setattr(search, "WIDTHS", widths)
    monkeypatch.setattr(search, "FEWEST_CANDIDATES", 1)
    searches = [(case, fronts_alone(case, top=top)) for case in feasible_cases(weights)]
    assert len([check(case, fronts, work=1) for case, fronts in searches if fronts]) > 10


@pytest.mark.parametrize("weights", [*MODERATE, "steep", "extreme"])
def test_an_optimum_barely_above_the_floor_survives_merging(weights, monkeypatch):
    monkeypatch.setattr(search, "WIDTHS", (1, 2, 2, 2, 2048))
    for case in structured_cases(weights):
        fronts = fronts_alone(case, floor=case.optimum - 1e-7)
        assert check(case, fronts) or weights not in MODERATE, case


def test_merging_loosens_the_bound_and_room_tightens_it():
    case, bounds = Case(hidden_markov_model(12, states=6)), []
    for room in (1, 2, 4096):
        fronts = fronts_alone(case)
        fronts.work = 10**9
        for side in (OUTSIDE, INSIDE):
            drive(fronts._sweep(side, MERGE, room), 10**9)
        bounds.append(fronts._best_at_root())
    assert bounds[0] > bounds[1] > bounds[2] == close(case.optimum)


def test_the_memory_cap_narrows_the_fronts_and_breaks_nothing(monkeypatch):
    monkeypatch.setattr(search, "MOST_FLOATS", 1)
    case = Case(hidden_markov_model(12, states=6))
    fronts = fronts_alone(case, top=20)
    assert not check(case, fronts)
    assert fronts.fronts.header[:, fronts.fronts.steps, SIZE].max() <= 8


def test_scopes_that_overlap_in_part_have_no_tree_unless_the_query_hides_that():
    graph = random_graph(0, "mixture-of-trees")
    assert fronts_alone(Case(graph)) is None
    assert fronts_alone(Case(graph, [QUERY, QUERY] + [HIDDEN] * (graph.variables - 2)))


def test_a_long_chain_is_proved_in_spite_of_rounding():
    graph, optimum = chain(20_000, cardinality=3)
    fronts = fronts_alone(Case(graph))
    assert drive(fronts.run(), 10**9)[0]
    assert ranked(fronts.incumbents)[0][0] == pytest.approx(optimum, abs=1e-7, rel=0)


def test_a_deep_model_is_proved_where_the_best_tree_is_far_short():
    graph = hidden_markov_model(300, states=6)
    case = Case(graph, np.random.default_rng(0).choice([QUERY, QUERY, HIDDEN, 1], graph.variables))
    search = BranchAndBound(case.reduced)
    first_guess = case.reduced.log_score(search.found().assignment)
    assert any(search.advance(10**6) for _ in range(1000))
    found, state = search.found(), case.problem.copy()
    state[case.reduced.query] = found.assignment
    assert naive.score(graph, state) == close(found.upper_bound)
    assert found.upper_bound > first_guess + 1
    assert case.reduced.log_derivatives(found.assignment).max() == close(found.upper_bound)
