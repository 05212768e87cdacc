"""A run's presence on one Dask worker: its files, and the same supervised processes that a local run has."""

import dataclasses
import shutil
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from distributed import get_worker

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.workers.environment import package_version
from maxspn_cli.experiment.workers.local_pool import LocalPool
from maxspn_cli.experiment.workers.messages import Batch, LaneLost, NetworkFile, PlannedSolver
from maxspn_cli.store.format import Record

_runs: dict[str, tuple[Path, LocalPool]] = {}


def establish(anchor: str, version: str, solvers: Sequence[PlannedSolver], lanes: int) -> None:
    """`anchor` is the key of a result that the client holds on this worker for as long as the run lasts."""
    worker, installed = get_worker(), package_version("maxspn")
    if installed != version:
        raise InputError(f"the worker {worker.address} has maxspn {installed}, and this is {version}")
    folder, pool = Path(tempfile.mkdtemp(prefix="maxspn-", dir=worker.local_directory)), LocalPool(lanes)
    pool.solvers = [_with_local_source(solver, folder) for solver in solvers]
    _runs[anchor] = folder, pool
    threading.Thread(target=_clear_up_after, args=(anchor, worker), daemon=True).start()


def receive(anchor: str, checksum: str, name: str, content: bytes) -> None:
    path = _run_at(anchor)[0] / checksum / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)


def solve(anchor: str, lane: int, batch: Batch) -> tuple[list[Record], str]:
    folder, pool = _run_at(anchor)
    checksum = batch.network.checksum
    network = NetworkFile(next((folder / checksum).iterdir()), checksum)
    return pool.lanes()[lane].solve(dataclasses.replace(batch, network=network))


def _run_at(anchor: str) -> tuple[Path, LocalPool]:
    try:
        return _runs[anchor]
    except KeyError:
        raise LaneLost from None


def _with_local_source(solver: PlannedSolver, folder: Path) -> PlannedSolver:
    place = solver.entry.function
    if place is None or not isinstance(place.module, Path):
        return solver
    place = dataclasses.replace(place, module=folder / solver.source_checksum / place.module.name)
    return dataclasses.replace(solver, entry=dataclasses.replace(solver.entry, function=place))


def _clear_up_after(anchor: str, worker: Any) -> None:
    """The scheduler drops the anchor when the client goes, whether it finished or was killed."""
    while anchor in worker.data:
        time.sleep(0.25)
    folder, pool = _runs.pop(anchor)
    pool.close()
    shutil.rmtree(folder, ignore_errors=True)
