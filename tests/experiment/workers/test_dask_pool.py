"""A real `dask scheduler` and `dask worker` processes, all on the loopback address."""

import concurrent.futures
import contextlib
import json
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections import Counter

import psutil
import pytest
from pandas.testing import assert_frame_equal

from maxspn_cli.errors import InputError
from tests.experiment.studies import ROOT, all_ended, wait_for

cluster = pytest.importorskip("maxspn_cli.experiment.workers.dask_pool", reason="no cluster extra")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder, *options):
        self.folder, self.processes = folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", contact, *options)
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
    yield from running(Dask(tmp_path_factory.mktemp("dask")))


@pytest.fixture
def private_dask(tmp_path_factory, monkeypatch):
    """Set up by the very commands of docs/cluster.md."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    folder = tmp_path_factory.mktemp("dask")
    blocks = (ROOT / "docs" / "cluster.md").read_text().split("```")
    (commands,) = [block.removeprefix("sh") for block in blocks if "openssl req" in block]
    script = f"HOME={folder}; {commands.strip()}\nenv | grep ^DASK_DISTRIBUTED__COMM"
    for setting in subprocess.check_output(["bash", "-ec", script], text=True).splitlines():
        monkeypatch.setenv(*setting.split("=", 1))
    yield from running(Dask(folder, "--protocol", "tls"))


def running(dask):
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


def set_status(name, dask_worker):
    dask_worker.status = type(dask_worker.status)[name]


@pytest.mark.parametrize("fault", ["paused", "silent"])
def test_the_work_of_a_stalled_worker_goes_to_an_idle_one(obedient_study, unbroken, dask, monkeypatch, fault):
    study, told, call = obedient_study, [], cluster._Host._call
    workers = {
        name: dask.add_worker("--nthreads", "1", "--no-nanny", "--memory-limit", "0", "--name", name)
        for name in "ab"
    }
    victims = []

    def stall_the_first_to_solve(host, function, *arguments):
        if function.__name__ == "solve":
            victims.append(host)
        if function.__name__ == "solve" and victims[0] is host:
            if fault == "paused":
                client.run(set_status, "paused", workers=[host._address])
            else:
                monkeypatch.setattr(cluster, "SILENT_SECONDS", 4)
                workers[client.scheduler_info()["workers"][host._address]["name"]].send_signal(signal.SIGSTOP)
        return call(host, function, *arguments)

    monkeypatch.setattr(cluster._Host, "_call", stall_the_first_to_solve)
    monkeypatch.setattr("maxspn_cli.experiment.runner.say", lambda message, quiet: told.append(message))
    with cluster.Client(dask.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=200)
        watchdog = threading.Timer(200, dask.scheduler.kill)  # so that a stall fails the test
        watchdog.start()
        try:
            assert study.run(jobs=None, scheduler=dask.address).errors == 0
        finally:
            watchdog.cancel()
    assert_frame_equal(study.records(), unbroken)
    assert any(victims[0]._address in message and fault in message for message in told)


def test_a_private_cluster_serves_only_those_with_its_key(study, private_dask, monkeypatch):
    private_dask.add_worker("--nthreads", "1", "--no-nanny")
    run = study.start("--scheduler", private_dask.address)
    _, messages = run.communicate(timeout=200)
    assert run.returncode == 0, messages

    # Dask read its settings before the key was named, so this process has none.
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    for address in private_dask.address, private_dask.address.replace("tls:", "tcp:"):
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            study.run(scheduler=address, seed=1)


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
        cluster.DaskPool(address, [], None, print)
