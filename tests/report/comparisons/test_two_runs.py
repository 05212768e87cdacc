import dataclasses
import io

import pandas as pd
import pytest

from maxspn_cli.errors import InputError
from maxspn_cli.report.comparisons.two_runs import compare_runs
from maxspn_cli.report.render.formats import render_changes
from tests.report.runs import NAN, frame, make_run, worked_run


def two_runs():
    a = [
        (0, "bt", "done", -1.0, 1.0),
        (0, "fc", "optimal", -1.0, 2.0),
        (1, "bt", "done", -4.0, 1.0),
        (1, "fc", "optimal", -2.0, 3.0),
        (2, "bt", "done", -9.0, 50.0),  # B lacks this problem
        (2, "fc", "optimal", -9.0, 50.0),
    ]
    b = [
        (0, "bt", "done", -1.0 + 1e-12, 4.0),
        (0, "fc", "timeout", NAN, 20.5),
        (0, "ng", "done", -0.1, 1.0),  # A lacks this solver, so it takes no win
        (1, "bt", "done", -3.0, 4.0),
        (1, "fc", "optimal", -2.0, 5.0),
    ]
    return (
        make_run(("bt", "fc"), {("Q3E3H4", "net", 3): a}),
        make_run(("ng", "fc", "bt"), {("Q3E3H4", "net", 2): b}, timeout=20.0),
    )


def test_changes_match_those_worked_out_by_hand():
    table = pd.read_csv(io.StringIO(render_changes(compare_runs(*two_runs()), "csv", "a", "b")))
    assert table.iloc[:, 2:].to_dict("list") == {
        "solver": ["bt", "fc"],
        "shared": [2, 2],
        "higher": [0, 1],
        "lower": [1, 0],
        "mean_score_change": [-0.5, 0],
        "wins_a": [1, 2],
        "wins_b": [1, 1],
        "finished_a": [0, 2],
        "finished_b": [0, 1],
        "time_ratio": [0.25, 0.2],
    }


@pytest.mark.parametrize("format_name", ["text", "markdown", "latex", "html"])
def test_every_format_tells_what_changed(format_name):
    text = render_changes(compare_runs(*two_runs()), format_name, "new", "old")
    assert "Of 4 shared records, A scores higher on 1 and lower on 1." in text
    assert "Only in B, and left out: ng." in text
    assert "The time limit of bt and fc is 10 s in A and 20 s in B." in text


def test_a_run_does_not_differ_from_itself():
    text = render_changes(compare_runs(worked_run(), worked_run()), "text", "a", "b")
    assert "No score changed in 24 shared records." in text
    assert "Changed" not in text


def test_problems_pair_by_content_whatever_their_place_or_label():
    def run(split, keys, scores):
        records = frame([(problem, "bt", "done", score, 1.0) for problem, score in enumerate(scores)])
        return make_run(["bt"], {(split, "net", 3): records.assign(problem_key=list(keys))})

    total = compare_runs(
        run("Q3E3H4", "xxy", [-1.0, -1.0, -2.0]), run("file", "yxx", [-2.0, -1.0, -1.0])
    ).total
    assert (total.shared[0], total.better[0], total.worse[0]) == (3, 0, 0)


def test_runs_with_nothing_in_common_are_refused():
    a, b = two_runs()
    reseeded = dataclasses.replace(b, records=lambda cell: b.records(cell).assign(problem_key="other"))
    with pytest.raises(InputError, match="no finished problem in common"):
        compare_runs(a, reseeded)
    with pytest.raises(InputError, match="no solver in common"):
        compare_runs(a, dataclasses.replace(b, solvers=b.solvers[:1]))
