import errno
import io
import os

import pandas as pd
import pytest
from click.testing import CliRunner

from maxspn_cli.cli.main import main
from maxspn_cli.store import reading as store
from tests.report.runs import SPLITS, random_run, worked_run


def report(*arguments, charset="utf-8"):
    return CliRunner(charset=charset).invoke(main, ["report", *map(str, arguments)])


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """Folders in the working directory whose records are made up."""
    made = {
        "worked": worked_run(),
        "paper": random_run(["bt", "fc"], splits=SPLITS[:1]),
        "again": random_run(["bt", "fc"], splits=SPLITS[:1], seed=1),
    }
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(store, "open_results", lambda folder: made[folder.name])
    for name in made:
        (tmp_path / name).mkdir()
    return tmp_path


def test_the_tables_are_rebuilt_unless_told_otherwise(runs):
    assert "Winning counts" in report("worked", "--no-rebuild").stdout
    assert os.listdir("worked") == []
    assert report("worked").exit_code == 0
    assert len(os.listdir("worked")) == 5


def test_csv_is_one_table_that_counts_the_holes(runs):
    table = pd.read_csv(io.StringIO(report("worked", "--format", "csv").stdout))
    assert table[table.dataset == "holes"].missing.tolist() == [0, 2, 1]
    assert table.wins.tolist()[:3] == [2, 1, 4]


@pytest.mark.parametrize(
    ("name", "start"), [("r.md", "# example"), ("new/r.TEX", "\\doc"), ("r", "example:")]
)
def test_the_suffix_of_the_output_sets_the_format(runs, name, start):
    assert report("worked", "-o", name).stdout == ""
    assert (runs / name).read_text(encoding="utf-8").startswith(start)


def test_figures_go_to_their_folder(runs):
    assert report("worked", "--figures", "figures", "--figure-format", "svg").exit_code == 0
    assert sorted(os.listdir("figures")) == ["cactus.svg", "gaps.svg", "runtimes.svg", "tradeoff.svg"]


def test_the_tolerance_sets_the_exit_code(runs):
    assert report("paper", "--compare-paper", "--tolerance", 1000).exit_code == 0
    failed = report("paper", "--tolerance", 1)
    assert failed.exit_code == 1
    assert "bt on nltcs at Q3E3H4" in failed.stderr
    assert "Winning counts beside the paper's" in failed.stdout
    unrelated = report("worked", "--tolerance", 1000)
    assert unrelated.exit_code == 1
    assert "Nothing in this run can be compared" in unrelated.stderr


def test_against(runs):
    text = report("paper", "--against", "again").stdout
    assert text.startswith("paper (A) against again (B): 40 problems and 2 solvers in common.")
    assert "Changed scores" in text


def test_a_folder_that_cannot_be_written_still_gives_its_report(runs, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(os, "fsync", refuse)
    result = report("worked")
    assert result.exit_code == 2
    assert "worked: cannot write the tables: Read-only file system; --no-rebuild" in result.stderr
    assert "Winning counts" in result.stdout
    assert os.listdir("worked") == []


def test_a_terminal_without_unicode_gets_a_report(runs):
    text = report("worked", charset="cp1251").stdout
    assert "3.00ms" in text and "\\x" not in text


@pytest.mark.parametrize(
    "options",
    [
        ("--tolerance", "nan"),
        ("--tolerance", "-1"),
        ("--against", "again", "--compare-paper"),
        ("--figure-format", "svg"),
    ],
)
def test_options_that_make_no_sense_are_refused(runs, options):
    result = report("paper", *options)
    assert result.exit_code == 2
    assert options[0] in result.stderr


def test_a_folder_without_a_run_is_refused_and_left_alone(tmp_path):
    result = report(tmp_path)
    assert result.exit_code == 2
    assert "not a result folder" in result.stderr
    assert os.listdir(tmp_path) == []


def test_real_runs_are_rebuilt_and_compared_on_the_problems_they_share(tmp_path):
    config = tmp_path / "small.yaml"
    config.write_text("name: small\ndatasets: [nltcs]\nsplits: [3/3/4]\nsolvers: [bt, ng]\n")
    for folder, problems in (("a", 6), ("b", 4)):
        options = ["--config", config, "--output", tmp_path / folder, "--problems", problems, "--jobs", 1]
        assert CliRunner().invoke(main, ["run", *map(str, options)]).exit_code == 0
    wins = tmp_path / "a" / "winning_counts.csv"
    written_by_run = wins.read_text()
    wins.unlink()
    assert (
        "No score changed in 8 shared records." in report(tmp_path / "a", "--against", tmp_path / "b").stdout
    )
    assert wins.read_text() == written_by_run
