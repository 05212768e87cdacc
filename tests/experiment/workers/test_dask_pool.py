"""A real `dask scheduler` and `dask worker` processes, all on the loopback address."""

import concurrent.futures
import contextlib
import json
import socket
import subprocess
import sys
from collections import Counter

import psutil
import pytest
from pandas.testing import assert_frame_equal

from maxspn_cli.errors import InputError
from tests.experiment.studies import ROOT, all_ended, wait_for

cluster = pytest.importorskip("maxspn_cli.experiment.workers.dask_pool", reason="no cluster extra")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def add_worker(self, *options):
        return self._start("worker", self.address, "--local-directory", self.folder, *options)

    def copies(self):
        return list(self.folder.glob("**/maxspn-*/*/*"))

    def _start(self, role, *options):
        with open(self.folder / f"{role}{len(self.processes)}.log", "w") as log:
            command = [sys.executable, "-m", "dask", role, *options, *LOOPBACK]
            self.processes.append(subprocess.Popen(command, cwd=ROOT, stdout=log, stderr=log))
        return self.processes[-1]


@pytest.fixture
def dask(tmp_path_factory):
    dask = Dask(tmp_path_factory.mktemp("dask"))
    yield dask
    for process in dask.processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            for each in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
        process.wait()


def test_a_cluster_gives_the_local_records_though_a_worker_is_killed(
    obedient_study, unbroken, dask, monkeypatch
):
    study, sent, call = obedient_study, Counter(), cluster._Host._call

    def spy(host, function, *arguments):
        if function.__name__ == "receive":
            sent[host._address, arguments[1]] += 1
        return call(host, function, *arguments)

    monkeypatch.setattr(cluster._Host, "_call", spy)
    study.order("stall()")
    first = dask.add_worker("--nthreads", "1", "--no-nanny")
    with concurrent.futures.ThreadPoolExecutor() as background:
        outcome = background.submit(study.run, jobs=None, scheduler=dask.address)
        pids, source = study.stalled()
        dask.add_worker("--nthreads", "2")  # joins late, and under a nanny
        first.kill()
        assert outcome.result(timeout=200).errors == 0

    assert_frame_equal(study.records(), unbroken)
    assert source.is_relative_to(dask.folder)
    assert set(sent.values()) == {1}
    assert Counter(name for _, name in sent)["solvers.py"] == 2
    assert {name for _, name in sent} == {"solvers.py", "a.spn", "b.spn.xz"}
    wait_for(lambda: all_ended(pids))


def test_workers_clear_up_after_a_killed_client_and_a_lost_scheduler_is_explained(obedient_study, dask):
    study = obedient_study
    study.order("stall()")
    dask.add_worker("--nthreads", "1", "--no-nanny")
    run = study.start("--scheduler", dask.address)
    pids, _ = study.stalled()
    assert dask.copies()
    run.kill()
    run.communicate()
    wait_for(lambda: all_ended(pids) and not list(dask.folder.glob("*/*/maxspn-*")))
    assert not dask.copies()

    (study.folder / "stalled").unlink()
    study.order("stall()")
    run = study.start("--scheduler", dask.address)
    study.stalled()
    dask.scheduler.kill()
    _, messages = run.communicate(timeout=200)
    assert run.returncode == 2
    assert "lost the Dask scheduler" in messages and "Traceback" not in messages
    assert study.saved()


def test_an_absent_scheduler_is_explained(study, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved, pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        reserved.bind(("127.0.0.1", 0))
        study.run(scheduler=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert not study.output.exists()


@pytest.mark.parametrize("address", ["foo://127.0.0.1:1", "127.0.0.1", "127.0.0.1:port"])
def test_a_malformed_address_never_reaches_dask(monkeypatch, address):
    monkeypatch.setattr(cluster, "Client", None)
    with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
        cluster.DaskPool(address, [], None)
