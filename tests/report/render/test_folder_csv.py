import dataclasses
import errno
import os
import subprocess
import sys
import weakref

import pandas as pd
import pytest

from maxspn_cli.atomic import write_file
from maxspn_cli.csv_fields import text_field
from maxspn_cli.errors import InputError
from maxspn_cli.report.render.folder_csv import write_tables
from tests.report.runs import NAN, awkward_run, make_run, random_run, worked_run

WORKED_OUT = {
    "finishing_counts.csv": ["fc", "3", "0", "", ""],
    # amap: (1 + 3 + 10) / 3 without the error and the infeasible problem. fc: (2 + 4 + 10 + 8) / 4.
    "runtimes.csv": ["bt,amap,fc", "0.003,4.66667,6", "1.234e-05,,10", "1,,", ",,"],
    "winning_counts.csv": ["bt,amap,fc", "2,1,4", "2,0,0", ",,", ",,"],
    # bt: (0.0000005 + 0.003 + 2) / 3. amap: (0 + 0.005) / 2.
    "optimal_counts.csv": [
        "proved,bt,bt_gap,amap,amap_gap,fc,fc_gap",
        "3,2,0.667667,1,0.0025,3,0",
        "0,0,,0,,0,",
        ",,,,,,",
        ",,,,,,",
    ],
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", WORKED_OUT)
def test_tables_match_those_worked_out_by_hand(tmp_path, name):
    write_tables(worked_run(), tmp_path)
    starts = ["split,dataset", *(f"Q3E3H4,{row}" for row in ("whole", "hard", "holes", "empty"))]
    expected = [f"{start},{rest}" for start, rest in zip(starts, WORKED_OUT[name], strict=True)]
    assert (tmp_path / name).read_text().splitlines() == expected


def test_runs_csv_holds_every_record_with_its_exact_score(tmp_path):
    run = random_run(problems=5)
    write_tables(run, tmp_path)
    table = pd.read_csv(tmp_path / "runs.csv", converters={"log_score": float})
    assert ",".join(table) == (
        "split,dataset,problem,solver,status,log_score,upper_bound,seconds,reduce_seconds,assignment"
    )
    records = pd.concat(map(run.records, run.cells))
    assert table.log_score.tolist() == records.log_score.tolist()
    assert table.seconds.tolist() == pytest.approx(records.seconds.tolist(), rel=1e-5)
    assert table.upper_bound.isna().tolist() == (records.status != "optimal").tolist()


def test_an_answer_of_probability_zero_never_wins(tmp_path):
    rows = [(0, "bt", "done", -float("inf"), 1.0), (0, "ng", "timeout", NAN, 1.0)]
    write_tables(make_run(("bt", "ng"), {("Q3E3H4", "zero", 1): rows}), tmp_path)
    assert (tmp_path / "winning_counts.csv").read_text().splitlines()[1] == "Q3E3H4,zero,0,0"
    assert (tmp_path / "finishing_counts.csv").read_text() == "split,dataset\nQ3E3H4,zero\n"


def test_optimal_counts_are_final_once_every_optimum_is_proved(tmp_path):
    rows = [(0, "bt", "done", -3.0, 1.0), (0, "bnb", "optimal", -1.0, 1.0)]
    write_tables(make_run(("bt", "mc", "bnb"), {("Q3E3H4", "net", 1): rows}), tmp_path)
    assert (tmp_path / "optimal_counts.csv").read_text().splitlines()[1] == "Q3E3H4,net,1,0,2,,,1,0"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@sum", " =1", "\t=1", "\r=1"])
def test_a_formula_becomes_text(name):
    assert text_field(name).strip('"') == "'" + name


def test_awkward_names_survive_in_every_file(tmp_path):
    run = awkward_run()
    write_tables(run, tmp_path)
    expected = ["'=1+1", *(cell.dataset for cell in run.cells[1:])]
    for path in tmp_path.iterdir():
        assert pd.read_csv(path).dataset.unique().tolist() == expected
    assert list(pd.read_csv(tmp_path / "runtimes.csv"))[3:] == expected
    assert set(pd.read_csv(tmp_path / "runs.csv").solver) == {"bnb", *expected}


def test_each_cell_is_read_once_and_let_go(tmp_path):
    run, frames, alive = random_run(problems=2), [], []

    def records(cell):
        alive.append(sum(frame() is not None for frame in frames))
        frame = run.records(cell).copy()
        frames.append(weakref.ref(frame))
        return frame

    write_tables(dataclasses.replace(run, records=records), tmp_path)
    assert len(alive) == len(run.cells)
    assert max(alive) <= 1


def test_a_disk_that_fills_at_the_last_file_replaces_none(tmp_path, monkeypatch):
    write_tables(worked_run(), tmp_path)
    before, synced = contents(tmp_path), []

    def fsync(descriptor):
        synced.append(descriptor)
        if len(synced) == len(before):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="cannot write the tables: No space left"):
        write_tables(random_run(problems=2), tmp_path)
    assert contents(tmp_path) == before


def test_a_write_that_the_system_cuts_short_damages_nothing(tmp_path):
    pytest.importorskip("resource")
    write_tables(worked_run(), tmp_path)
    before = contents(tmp_path)
    script = """
import resource, sys
from maxspn_cli.report.render.folder_csv import write_tables
from tests.report.runs import random_run
assert "numba" not in sys.modules and "matplotlib" not in sys.modules
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
write_tables(random_run(), sys.argv[1])
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, env=environment)
    assert b"cannot write the tables: File too large" in done.stderr
    assert contents(tmp_path) == before


def test_only_old_drafts_are_cleared_away(tmp_path):
    old, recent = tmp_path / ".runs.csv.1.maxspn-draft", tmp_path / ".runs.csv.2.maxspn-draft"
    old.touch()
    recent.touch()
    os.utime(old, (0, 0))
    write_tables(worked_run(), tmp_path)
    assert (old.exists(), recent.exists()) == (False, True)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_file(tmp_path / "pipe", b"report", "the report")
    assert os.read(reader, 100) == b"report"
    os.close(reader)
