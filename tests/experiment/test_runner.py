import csv
import io
import os
import re

import pytest
from click.testing import CliRunner
from pandas.testing import assert_frame_equal

from maxspn_cli.cli.main import main
from maxspn_cli.errors import InputError
from maxspn_cli.experiment import plan
from maxspn_cli.experiment.runner import result_folder, run_experiment, work_left
from maxspn_cli.experiment.workers.process import WorkerProcess
from maxspn_cli.formats.models.native import write_graph
from maxspn_cli.store.reading import open_results
from tests.experiment.studies import OBEDIENT
from tests.random_networks import mixture


@pytest.fixture
def loaded(monkeypatch):
    """The names of the networks that workers were asked to touch."""
    names, call = set(), WorkerProcess.call

    def spy(self, job, *arguments, **options):
        if job in ("load_network", "read_problems"):
            names.add(arguments[0].path.name)
        return call(self, job, *arguments, **options)

    monkeypatch.setattr(WorkerProcess, "call", spy)
    return names


def maxspn(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def left(study, **changes):
    return sum(row.left for row in work_left(study.config(**changes), study.output))


@pytest.mark.parametrize("evidence", ["uniform", "sample"])
def test_run_agrees_with_problems_then_solve(study, evidence):
    config, network, listed = (study.folder / name for name in ("c.yaml", "a.spn", "listed.txt"))
    config.write_text(f"datasets: a.spn\nsplits: 3/3/4\nsolvers: bt, fc\nseed: 5\nevidence: {evidence}")
    printed = maxspn("run", "--config", config, "--output", study.output, "--problems", 12, "--jobs", 1)
    listed.write_text(maxspn("problems", network, "--count", 12, "--seed", 5, "--evidence", evidence))
    solved = maxspn(
        "solve", network, "--problems", listed, "--solver", "bt", "--solver", "fc", "--format", "csv"
    )

    def answers(text):
        columns = "problem", "solver", "status", "assignment"
        rows = csv.DictReader(io.StringIO(text))
        return [(*(row[column] for column in columns), round(float(row["log_score"]), 8)) for row in rows]

    assert len(answers(solved)) == 24
    assert answers((study.output / "runs.csv").read_text()) == answers(solved)
    assert (study.output / "finishing_counts.csv").read_text().split() == ["split,dataset,fc", "Q3E3H4,a,12"]
    assert "Q3E3H4" in printed


def test_growing_a_config_runs_only_what_is_new(obedient_study, unbroken, loaded, monkeypatch):
    monkeypatch.setattr(plan, "PAGE_STEPS", 20)
    study = obedient_study
    assert study.run(datasets=["b.spn.xz", "a.spn"], splits=["3/7/0"], problems=7, solvers=["bs1"]).ran == 14
    loaded.clear()
    assert study.run(datasets=["a.spn"], solvers=[OBEDIENT, "bs1", "bt"], jobs=2).ran == 120 - 7
    loaded.clear()
    outcome = study.run()
    assert (outcome.ran, outcome.reused, loaded) == (120 - 7, 120 + 7, {"b.spn.xz"})
    assert_frame_equal(study.records(), unbroken)

    loaded.clear()
    assert (study.run(problems=3, solvers=["bs1"]).ran, loaded) == (0, set())
    assert_frame_equal(
        study.records(), unbroken.query("problem < 3 and solver == 'bs1'").reset_index(drop=True)
    )


def test_changed_settings_never_reuse_records(obedient_study, capsys):
    study = obedient_study
    study.run()
    assert left(study) == 0
    assert left(study, seed=1) == left(study, timeout=5) == left(study, evidence="sample") == 240
    assert left(study, solvers=[{"name": "bt", "timeout": 1}, {"name": "bs1", "label": "renamed"}]) == 80
    assert left(study, solvers=["bt", {"name": "bt", "label": "again"}]) == 80
    with open(study.folder / "solvers.py", "a") as source:
        source.write("# edited\n")
    assert left(study) == 80
    write_graph(mixture(14, 6, seed=3), study.folder / "a.spn")
    assert left(study, solvers=["bt"]) == 40

    run_experiment(study.config(solvers=["bt"]), study.output, jobs=1)
    assert "has 200 records of other networks" in capsys.readouterr().err
    assert len(study.records()) == 80


def test_listed_problems_are_kept_by_content(study, loaded):
    lines = [",".join(["?"] * count + ["1"] * (14 - count)) for count in (2, 3, 3, 4)]
    listed, datasets = study.folder / "mine.txt", [{"path": "a.spn", "problems": "mine.txt"}]
    listed.write_text("\n".join(lines[:3]))
    assert study.run(datasets=datasets).ran == 6
    first = study.records()
    loaded.clear()
    assert (study.run(datasets=datasets).ran, loaded) == (0, set())

    listed.write_text("\n".join(reversed(lines)))
    assert study.run(datasets=datasets).ran == 2
    records = study.records()
    assert set(records.split) == {"mine"}
    assert [len(text.split()) for text in records.query("solver == 'bt'").assignment] == [4, 3, 3, 2]
    assert records.log_score[6:].tolist() == first.log_score[:2].tolist()
    assert work_left(study.config(datasets=datasets).overridden(problems=2), study.output)[0].records == 4


def test_both_files_of_a_pair_count(study):
    (study.folder / "p.query").write_text("2 0 1\n")
    (study.folder / "p.evid").write_text("1 5 0\n")
    changes = {"datasets": [{"path": "a.spn", "problems": "p.query"}]}
    assert study.run(**changes).ran == 2
    (study.folder / "p.evid").write_text("1 5 1\n")
    assert left(study, **changes) == 2


def test_bad_input_stops_the_run_before_anything_is_written(study):
    (study.folder / "bad.spn").write_text("(2)\nv 0 0\nv 0 1\n+ 0 0.5 7 0.5\nEOF\n")
    with pytest.raises(InputError, match=r"bad\.spn, line 4"):
        study.run(datasets=["a.spn", "bad.spn"])
    assert not study.output.exists()


def test_dry_run_counts_the_worst_case_and_writes_nothing(study):
    config = study.folder / "c.yaml"
    config.write_text("datasets: a.spn\nproblems: 90\ntimeout: 1m\nsolvers: [bt, {name: mc, timeout: 9m}]")
    printed = maxspn("run", "--config", config, "--output", study.output, "--dry-run", "--jobs", 4)
    assert "720 of 720 records are left" in printed
    assert "2.5 days on one worker, or 15.0 hours on 4" in printed
    assert not study.output.exists()


def test_the_store_says_how_the_run_was_made(study):
    study.run(solvers=["bt", {"name": "bnb", "gap": 1000, "label": "rough", "timeout": 5}], problems=2)
    results = open_results(study.output)
    assert [(s.name, s.exact, s.timeout) for s in results.solvers] == [("bt", False, 600), ("rough", True, 5)]
    assert results.config["solvers"][1] == {"name": "bnb", "label": "rough", "timeout": 5, "gap": 1000}
    assert {"cpu", "python", "maxspn", "numpy", "numba"} <= results.environment.keys()
    assert [(c.split, c.dataset) for c in results.cells] == [
        (s, d) for s in ("Q3E3H4", "Q3E7H0") for d in "ab"
    ]


def test_a_run_ends_with_the_main_tables_in_any_encoding(study):
    study.settings |= {"datasets": [{"name": "网", "path": "a.spn"}], "solvers": ["bt", "bnb"], "problems": 3}
    run = study.start(env=os.environ | {"PYTHONIOENCODING": "koi8-r"})
    text, messages = run.communicate(timeout=200)
    assert run.returncode == 0, messages
    assert re.findall(r"(.+)\n=+\n", text) == ["Finishing counts", "Runtimes", "Winning counts", "Overview"]
    assert "\\u7f51" in text and "\\xb5" not in text and "\n- " in text
    assert "maxspn report" in messages


def test_an_output_in_a_home_that_does_not_exist_is_refused(study):
    with pytest.raises(InputError, match="no such home"):
        result_folder(study.config(), "~nobody-at-all/out")
