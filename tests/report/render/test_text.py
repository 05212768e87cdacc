import re

import pytest

from maxspn_cli.bundled import TITLES
from maxspn_cli.report.counts.run_counts import summarise
from maxspn_cli.report.render.formats import render_run
from maxspn_cli.report.render.text import render_text
from tests.report.runs import ALL_SOLVERS, SPLITS, make_run, random_run, worked_run


def first_table(text, title):
    lines = text.split(f"{title}\n=")[1].split("\n\n")[1].splitlines()
    return [" ".join(line.split()) for line in lines]


def test_runtimes_mark_timeouts_errors_and_holes():
    assert first_table(render_text(worked_run()), "Runtimes") == [
        "Q3E3H4",
        "network bt amap fc",
        "whole 3.00ms 4.67s†! 6.00s†",
        "hard 12.3µs × 10.0s†",
        "holes 1.00s - 1.00s*",
        "empty - - -",
        "all 252ms* 6.80s†!* 6.43s†*",
    ]


def test_a_hole_makes_its_whole_row_of_wins_provisional():
    assert first_table(render_text(worked_run()), "Winning counts")[2:5] == [
        "whole 5 2 [1–4] 1! [0–3] 4 [2–5]",
        "hard 2 2 [1–2] 0 [0–1] 0 [0–1]",
        "holes 2 1* [0–2] - 1* [0–1]",
    ]


def test_findings_and_warnings():
    text = " ".join(render_text(worked_run()).split())
    assert "fc proved 4 of 8 problems (50.0%)" in text
    assert "1 problem had evidence of probability zero" in text
    assert "it lacks 9 of its 33 records" in text
    assert "amap failed on 1 problem, first on whole, Q3E3H4, problem 4: it broke" in text


def test_a_false_proof_is_called_out():
    rows = [(0, "bt", "done", -1.0, 1.0), (0, "fc", "optimal", -2.0, 1.0)]
    text = render_text(make_run(("bt", "fc"), {("Q3E3H4", "net", 1): rows}))
    assert "fc claimed the optimum of 1 problem on which another solver scored higher" in text


def test_thirteen_solvers_fit_one_table():
    run = random_run(datasets=list(TITLES), splits=SPLITS[:1], problems=10)
    text = render_run(summarise(run), "text", compare_paper=True)
    assert max(map(len, text.splitlines())) <= 120
    assert first_table(text, "Runtimes")[1].split() == ["network", *ALL_SOLVERS]
    assert "continued" not in text


def test_more_solvers_than_fit_are_continued():
    solvers = [f"my-long-solver-{index}" for index in range(15)]
    text = render_text(random_run(solvers, datasets=["x" * 200], splits=SPLITS[:1], problems=2))
    assert max(map(len, text.splitlines())) <= 120
    runtimes = text.split("Runtimes\n")[1].split("Winning counts\n")[0]
    assert re.findall(r"my-long-solver-\d+", runtimes) == solvers


def test_a_lone_solver_has_its_splits_side_by_side():
    text = render_text(random_run(["bnb"], problems=3))
    assert first_table(text, "Runtimes")[1].split() == ["network", *SPLITS]
    assert first_table(text, "Finishing counts")[2].startswith("nltcs 3/3 ")
    assert "Winning counts" not in text


def test_names_cannot_steer_the_terminal():
    text = render_text(random_run(["bt", "a\x1b[2Jb"], datasets=["two\nlines"], problems=2))
    assert "\x1b" not in text
    assert "two lines" in text


@pytest.mark.parametrize("format_name", ["text", "markdown", "latex", "html"])
def test_a_run_without_records_is_reported(format_name):
    summary = summarise(make_run(("bt", "fc"), {("Q3E3H4", "nltcs", 5): []}))
    assert "it lacks 10 of its 10 records" in render_run(summary, format_name, compare_paper=True)
