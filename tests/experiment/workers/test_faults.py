"""Real processes, really killed."""

import contextlib
import os
import resource
import signal
import sqlite3

import psutil
import pytest
from pandas.testing import assert_frame_equal

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.workers import local_pool as workers
from maxspn_cli.experiment.workers.process import WorkerProcess
from tests.experiment.studies import OBEDIENT, all_ended, wait_for


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM], ids=lambda n: n.name)
def test_a_run_holds_its_folder_until_stopped_then_leaves_no_process_and_resumes(
    obedient_study, unbroken, number
):
    study = obedient_study
    study.order("stall()")
    run = study.start("--jobs", "2")
    study.stalled()
    wait_for(study.saved)  # while the run is going on
    with pytest.raises(InputError, match="another run is using this folder"):
        study.run(datasets=["nltcs"], solvers=["ng"])
    assert "bt" in set(study.records().solver)
    started = [child.pid for child in psutil.Process(run.pid).children(recursive=True)]
    assert len(started) == 3
    run.send_signal(number)
    _, messages = run.communicate(timeout=60)
    wait_for(lambda: all_ended(started))
    if number != signal.SIGKILL:
        assert run.returncode == 128 + number
        assert "run the same command again to resume" in messages
        assert "Traceback" not in messages

    outcome = study.run()
    assert 0 < outcome.reused < 240
    assert_frame_equal(study.records(), unbroken)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("os.kill(os.getpid(), signal.SIGSEGV)", "died of signal 11"),
        ("print('noise'); raise KeyError('oops')", "KeyError: 'oops'"),
    ],
)
def test_a_failure_costs_one_record_and_is_tried_again(obedient_study, unbroken, order, message):
    study = obedient_study
    study.order(order)
    run = study.start("--jobs", "1")
    tables, messages = run.communicate(timeout=200)
    assert run.returncode == 1
    assert message in messages and "noise" not in tables
    records = study.records()
    (failed,) = records.index[records.status != "done"]
    assert (records.status[failed], records.solver[failed]) == ("error", "obedient")
    assert message in records.message[failed]
    assert records.problem_key.equals(unbroken.problem_key)

    assert study.run().ran == 1
    assert_frame_equal(study.records(), unbroken)


def test_a_solver_that_ignores_its_deadline_is_killed(study):
    study.order("stall()")
    assert study.run(solvers=[OBEDIENT | {"timeout": 0.5}, "bt"]).errors == 0
    pids, _ = study.stalled()
    wait_for(lambda: all_ended(pids))
    records = study.records()
    killed = records[records.message != ""]
    assert len(records) == 160
    assert killed[["solver", "status", "assignment"]].to_numpy().tolist() == [["obedient", "timeout", ""]]


def test_a_solver_that_hangs_in_its_warm_up_still_runs(study, monkeypatch):
    monkeypatch.setattr(workers, "WARM_UP_SECONDS", 0.3)
    source = (
        "import time\ndef f(r, d):\n    time.sleep(300 * (len(r.problem) < 9))\n    return [0] * len(r.query)"
    )
    (study.folder / "picky.py").write_text(source)
    study.run(solvers=["picky.py:f"], problems=1)
    assert study.records().status.tolist() == ["done"] * 4


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=lambda n: n.name)
def test_losing_a_worker_of_built_in_solvers_costs_nothing(study, unbroken, monkeypatch, number):
    call, victims = WorkerProcess.call, []

    def strike(self, job, *arguments, **options):
        if job == "solve" and not victims:
            victims.append(self._process.pid)
            os.kill(victims[0], number)
        return call(self, job, *arguments, **options)

    monkeypatch.setattr(WorkerProcess, "call", strike)
    study.run(timeout=0.5)
    assert victims and all_ended(victims)
    assert_frame_equal(study.records(), unbroken.query("solver != 'obedient'").reset_index(drop=True))


def test_a_full_disk_damages_nothing(obedient_study, unbroken):
    study = obedient_study
    study.run(problems=2)
    store = study.output / "records.sqlite"
    size = store.stat().st_size
    run = study.start(
        "--jobs", "1", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
    )
    _, messages = run.communicate(timeout=200)
    assert run.returncode == 2
    assert "the disk is full" in messages and "Traceback" not in messages
    with contextlib.closing(sqlite3.connect(store)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]

    assert 24 <= study.run().reused < 240
    assert_frame_equal(study.records(), unbroken)
