"""Small benchmarks in a folder, and ways to run and compare them."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import yaml

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.config.checking import parse_config
from maxspn_cli.experiment.runner import run_experiment
from maxspn_cli.formats.models.native import write_graph
from maxspn_cli.store.reading import open_results
from tests.random_networks import mixture

ROOT = Path(__file__).parents[2]
MAXSPN = [sys.executable, "-m", "maxspn_cli"]

# `obedient` does what a file named `order` says on its tenth call, and otherwise gives a seeded answer.
SOLVERS = """
import ctypes, os, signal, subprocess, sys, time
from pathlib import Path
import numpy as np

FOLDER = Path({folder!r})
calls = 0

def obedient(reduced, deadline, seed):
    global calls
    calls += 1
    order = FOLDER / "order"
    if calls == 10 and order.exists():
        try:
            order.rename(FOLDER / "taken")
        except FileNotFoundError:
            pass
        else:
            exec((FOLDER / "taken").read_text())
    return np.random.default_rng(seed).integers(reduced.cardinalities)

def stall():
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
    (FOLDER / "stalling").write_text(f"{{os.getpid()}} {{child.pid}} {{__file__}}")
    (FOLDER / "stalling").rename(FOLDER / "stalled")
    ctypes.PyDLL(None).sleep(300)  # holds the interpreter lock, as a compiled loop would
"""
OBEDIENT = {"function": "solvers.py:obedient"}


class Study:
    def __init__(self, folder, **settings):
        self.folder, self.output = folder, folder / "out"
        self.process = None
        self.settings = {
            "datasets": ["a.spn", "b.spn.xz"],
            "splits": ["3/3/4", "3/7/0"],
            "problems": 20,
            "solvers": ["bt", "bs1"],
        } | settings
        write_graph(mixture(14, 6, seed=1), folder / "a.spn")
        write_graph(mixture(17, 5, seed=2), folder / "b.spn.xz")
        (folder / "solvers.py").write_text(SOLVERS.format(folder=str(folder)))

    def config(self, **changes):
        return parse_config(self.settings | changes, self.folder)

    def run(self, jobs=1, scheduler=None, **changes):
        return run_experiment(self.config(**changes), self.output, jobs, scheduler, quiet=True)

    def start(self, *options, **popen):
        (self.folder / "study.yaml").write_text(yaml.safe_dump(self.settings))
        command = [*MAXSPN, "run", "--config", self.folder / "study.yaml", "--output", self.output, *options]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen(command, cwd=ROOT, **pipes, **popen)
        return self.process

    def order(self, code):
        (self.folder / "order").write_text(code)

    def stalled(self):
        """The stalled worker and its child, and the file that the solver was loaded from."""
        wait_for(lambda: (self.folder / "stalled").exists() or (self.process and self.process.poll()))
        worker, child, source = (self.folder / "stalled").read_text().split(maxsplit=2)
        return [int(worker), int(child)], Path(source)

    def records(self):
        """Every record, times aside."""
        results = open_results(self.output)
        frames = [results.records(c).assign(split=c.split, dataset=c.dataset) for c in results.cells]
        return pd.concat(frames, ignore_index=True).drop(columns=["seconds", "reduce_seconds"])

    def saved(self):
        try:
            return len(self.records())
        except InputError:
            return 0


def wait_for(condition):
    """The limit only keeps a broken test from hanging; it allows for a first compilation."""
    limit = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < limit, "the condition never came true"
        time.sleep(0.05)


def all_ended(pids):
    def ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, pids))
