"""The workers of a Dask scheduler as lanes, one for each of their threads. They may come and go."""

import concurrent.futures
import contextlib
import logging
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker
from distributed.comm import resolve_address

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.workers import dask_host
from maxspn_cli.experiment.workers.environment import package_version
from maxspn_cli.experiment.workers.messages import Batch, LaneLost, PlannedSolver, require_unchanged
from maxspn_cli.store.format import Record

CONNECT_SECONDS = 10.0
POLL_SECONDS = 0.5
SILENT_SECONDS = 30.0  # without a heartbeat; Dask itself waits five minutes
PAUSE_SECONDS = 3.0  # long enough for a heartbeat to say which tasks a paused worker had begun

_EXCUSES = {"paused": "is paused, which Dask does near its --memory-limit", "silent": "has fallen silent"}


class DaskPool:
    batch_seconds = 1.0

    def __init__(
        self,
        address: str,
        solvers: Sequence[PlannedSolver],
        most_lanes: int | None,
        tell: Callable[[str], None],
    ):
        self._address, self._solvers, self._most_lanes, self._tell = address, solvers, most_lanes, tell
        self._statuses: dict[str, str] = {}
        self._hosts: dict[str, _Host] = {}
        self._polled_at = -POLL_SECONDS
        warnings.filterwarnings("ignore", "Sending large graph")  # a network, and only once
        # Dask logs a traceback for each fault that is explained here in a line.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            resolve_address(address)  # a Client given a malformed one hangs when Python exits
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TimeoutError, TypeError, RuntimeError) as error:  # the last two from TLS
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def lanes(self) -> list["_RemoteLane"]:
        if time.monotonic() - self._polled_at >= POLL_SECONDS:
            self._poll()
        lanes = [lane for host in self._hosts.values() if host.takes_work for lane in host.lanes]
        return lanes[: self._most_lanes]

    def close(self) -> None:
        for host in self._hosts.values():
            host.gone = True
        with contextlib.suppress(OSError, TimeoutError):
            self._client.close(timeout=1)

    def _poll(self) -> None:
        try:
            if self._client.status != "running":
                raise OSError("the connection closed")
            workers = _survey(self._client)
        except (OSError, RuntimeError, concurrent.futures.CancelledError) as error:
            raise InputError(
                f"lost the Dask scheduler at {self._address} ({error}). "
                "Finished records are saved; run the same command again to resume"
            ) from None
        self._polled_at = time.monotonic()
        for address, host in list(self._hosts.items()):
            if host.gone or address not in workers or workers[address][0] == "silent":
                self._hosts.pop(address).gone = True
        for address, (status, threads, begun) in workers.items():
            self._tell_of_change(address, status)
            if address in self._hosts:
                self._hosts[address].note(status, begun)
            elif status == "running":
                self._hosts[address] = _Host(self._client, address, threads, self._solvers)

    def _tell_of_change(self, address: str, status: str) -> None:
        before, self._statuses[address] = self._statuses.get(address), status
        if status != before and status in _EXCUSES:
            self._tell(f"The Dask worker {address} {_EXCUSES[status]}; its work goes to the others.")
        elif status == "running" and before in _EXCUSES:
            self._tell(f"The Dask worker {address} is back.")


def _survey(client: Any) -> dict[str, tuple[str, int, set[str]]]:
    """Each worker's status, its threads, and the keys of the tasks that it has begun."""

    def on_scheduler(dask_scheduler: Any, silence: float) -> Any:  # local, so that it is sent whole
        return {
            address: (
                "silent" if time.time() - worker.last_seen > silence else worker.status.name,
                worker.nthreads,
                {task.key for task in worker.executing},
            )
            for address, worker in dask_scheduler.workers.items()
        }

    return client.run_on_scheduler(on_scheduler, silence=SILENT_SECONDS)


class _Host:
    """One Dask worker. Every task is pinned to it, since only it has been sent the files."""

    def __init__(self, client: Any, address: str, threads: int, solvers: Sequence[PlannedSolver]):
        self.gone = False
        self.lanes = [_RemoteLane(self, number) for number in range(threads)]
        self._client, self._address, self._solvers = client, address, solvers
        self._key = f"maxspn-{uuid.uuid4().hex}"
        self._anchor: Any = None
        self._sent: set[str] = set()
        self._sending = threading.Lock()
        self._paused_at: float | None = None
        self._begun: set[str] = set()

    @property
    def takes_work(self) -> bool:
        return not self.gone and self._paused_at is None

    def note(self, status: str, begun: set[str]) -> None:
        self._begun = begun
        self._paused_at = None if status == "running" else self._paused_at or time.monotonic()

    def solve(self, lane: int, batch: Batch) -> tuple[list[Record], str]:
        try:
            with self._sending:
                if self._anchor is None:
                    self._establish()
                self._send(batch.network.path, batch.network.checksum)
            return self._call(dask_host.solve, lane, batch)
        except (LaneLost, KilledWorker, concurrent.futures.CancelledError):
            self.gone = True
            raise LaneLost from None
        except InputError:
            raise
        except Exception as error:
            if self.gone or self._client.status != "running":
                raise LaneLost from None
            cause = f"the Dask worker {self._address} failed ({type(error).__name__}: {error})"
            raise InputError(f"{cause}; the scheduler and workers need the same maxspn as here") from None

    def _establish(self) -> None:
        anchor = self._client.submit(int, key=self._key, workers=[self._address])
        self._wait(anchor)
        self._call(dask_host.establish, package_version("maxspn"), self._solvers, len(self.lanes))
        for solver in self._solvers:
            if (place := solver.entry.function) and isinstance(place.module, Path):
                self._send(place.module, solver.source_checksum)
        self._anchor = anchor

    def _send(self, path: Path, checksum: str) -> None:
        if checksum not in self._sent:
            require_unchanged(path, checksum)
            self._call(dask_host.receive, checksum, path.name, path.read_bytes())
            self._sent.add(checksum)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        task = _Opaque(function, (self._key, *arguments))
        key = f"maxspn-{function.__name__}-{uuid.uuid4().hex}"
        return self._wait(self._client.submit(task, key=key, workers=[self._address]))

    def _wait(self, future: Any) -> Any:
        while not self.gone and not self._is_held_up(future):
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=POLL_SECONDS if not future.done() else CONNECT_SECONDS)
        raise LaneLost

    def _is_held_up(self, future: Any) -> bool:
        """A paused worker finishes what it has begun, but starts nothing."""
        paused_at = self._paused_at
        is_waiting = not future.done() and future.key not in self._begun
        return is_waiting and paused_at is not None and time.monotonic() - paused_at > PAUSE_SECONDS


class _Opaque:
    """A call whose arguments Dask leaves alone. It would take the anchor's key for the anchor's value."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]):
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        return self.function(*self.arguments)


@dataclass(frozen=True)
class _RemoteLane:
    host: _Host
    number: int

    def solve(self, batch: Batch) -> tuple[list[Record], str]:
        return self.host.solve(self.number, batch)
