import io
import math

import pandas as pd
import pytest

from maxspn_cli.bundled import TITLES
from maxspn_cli.report.comparisons.with_paper import (
    NOTHING_COMPARABLE,
    CountPair,
    tolerance_failures,
    winning_pairs,
)
from maxspn_cli.report.counts.paper import paper_row
from maxspn_cli.report.counts.run_counts import summarise
from maxspn_cli.report.render.formats import render_run
from tests.report.runs import SPLITS, make_run, random_run


def ten_problems(dataset="nltcs", split="Q3E3H4", asked=10):
    """Among the paper's solvers bt wins 8 (the paper: 788) and ng 7 (716). An outsider beats both always."""
    rows = []
    for problem in range(10):
        rows.append((problem, "bt", "done", -1.0 if problem < 8 else -2.0, 0.00002))
        rows.append((problem, "ng", "done", -1.0 if problem >= 3 else -2.0, 0.0001))
        rows.append((problem, "bnb", "optimal", -0.5, 0.001))
    return summarise(make_run(("bnb", "ng", "bt"), {(split, dataset, asked): rows}))


def test_the_packaged_numbers_give_the_papers_total():
    rows = [paper_row(split, dataset) for split in SPLITS for dataset in TITLES]
    assert sum(row.finished["fc+o+s"] for row in rows) == 33_952
    assert math.isnan(paper_row("Q3E3H4", "c20ng").seconds["amap"])


def test_winners_are_recounted_among_the_papers_solvers():
    summary = ten_problems()
    assert summary.total.wins.tolist() == [10, 0, 0]
    assert {place: (pair.ours, pair.difference) for place, pair in winning_pairs(summary).items()} == {
        "bt on nltcs at Q3E3H4": (800, 12),
        "ng on nltcs at Q3E3H4": (700, -16),
    }


def test_the_tolerance_is_inclusive_and_two_sided():
    summary = ten_problems("NLTCS-authors")
    assert tolerance_failures(summary, 16) == []
    assert [failure.split()[0] for failure in tolerance_failures(summary, 15)] == ["ng"]
    assert [failure.split()[0] for failure in tolerance_failures(summary, 11)] == ["bt", "ng"]


@pytest.mark.parametrize(
    "summary",
    [ten_problems("mine"), ten_problems(split="Q5E2H3"), summarise(random_run(["bnb"], problems=1))],
)
def test_nothing_comparable_fails_any_tolerance(summary):
    assert tolerance_failures(summary, 1000) == [NOTHING_COMPARABLE]


def test_a_partial_run_fails_any_tolerance():
    assert tolerance_failures(ten_problems(asked=11), 1000) == ["nltcs at Q3E3H4: records are missing"]


def test_sampling_error_grows_as_problems_get_fewer():
    # 1960 × sqrt(s / 4) + 500 × s, where s = 1 / n + 1 / 1000
    assert CountPair(500, 1000, 500).sampling_error == pytest.approx(44.8, abs=0.05)
    assert CountPair(50, 100, 500).sampling_error == pytest.approx(108.3, abs=0.05)
    assert not CountPair(9, 10, 990).is_unusual  # happens one time in ten
    assert not CountPair(0, 10, 160).is_unusual  # one time in six
    assert CountPair(900, 1000, 1000).is_unusual


def test_the_text_shows_both_sides_and_the_caveats():
    text = " ".join(render_run(ten_problems(), "text", compare_paper=True).split())
    assert "nltcs ours 800 700 nltcs paper 788 716 nltcs diff +12 -16" in text
    assert "nltcs ours 20.0µs 100µs nltcs paper 200µs 400µs nltcs speedup 10.0 4.00" in text
    assert "re-learned" in text
    assert "The run lacks bs1," in text
    assert "Where bnb proved 10 of 10, the paper's best exact solver, fc+o+s, finished 1,000 of 1,000" in text


def test_the_csv_has_the_comparison_in_numbers():
    table = pd.read_csv(
        io.StringIO(render_run(ten_problems(), "csv", compare_paper=True)), index_col="solver"
    )
    assert table.loc["bt", ["wins", "wins_per_1000", "paper_wins", "wins_difference"]].tolist() == [
        0,
        800,
        788,
        12,
    ]
    assert math.isnan(table.paper_wins["bnb"])


@pytest.mark.parametrize("dataset", ["nltcs", {"name": "nltcs", "rows": "nltcs.test.data"}])
def test_evidence_from_rows_is_a_caveat(dataset):
    counts = ten_problems()
    counts.results.config["datasets"] = [dataset]
    text = " ".join(render_run(counts, "text", compare_paper=True).split())
    assert ("evidence from data rows" in text) == isinstance(dataset, dict)
