"""Compiling in other processes, tried on a cache that lacks only one solver."""

import os
import subprocess
import sys

from maxspn_cli.kernels.folder import writable_folder
from maxspn_cli.precompile import precompile
from maxspn_cli.solvers.registry import BASELINES, PAPER_SOLVERS

PRELUDE = """
import sys
from maxspn_cli import precompile
from maxspn_cli.kernels import cache, jit, linking
from maxspn_cli.solvers.registry import find_solver
from maxspn_cli.solvers.running import rehearsal, warm_up

precompile.usable_cores = lambda: 2
"""
LEFT_TO_THE_OTHERS = """
with precompile.compiling_ahead(["amap"]):
    warm_up([find_solver("bt")])
    assert not precompile._compilers
    cache.before_compiling.insert(0, lambda: print([each.wait() for each in precompile._compilers]))
    linking.OuterCompiler.compile_extra = None
    warm_up([find_solver("amap")])
    print(find_solver("amap").search(rehearsal(), 1e99, 0).finished)
"""
ENDED_ON_LEAVING = """
with precompile.compiling_ahead(["bnb"]):
    cache.before_compiling.pop()()
    started = list(precompile._compilers)
    with precompile.compiling_ahead(["bt"]):
        pass
    print([each.returncode is not None for each in started])
"""
NOTHING_LEFT = """
for name in sys.argv[1:]:
    precompile.precompile([name])
    before = jit.compile_seconds()
    warm_up([find_solver(name)])
    assert 0 < before == jit.compile_seconds(), f"no job compiles all of {name}"
"""


def output_of(program, *arguments, **settings):
    command = [sys.executable, "-c", PRELUDE + program, *arguments]
    done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_other_processes_compile_what_is_missing_and_start_no_sooner(tmp_path):
    precompile(["bt", "amap"])
    (tmp_path / "maxspn").mkdir()
    for entry in writable_folder().glob("*.kernel"):
        if not entry.name.startswith("_choose-"):
            (tmp_path / "maxspn" / entry.name).symlink_to(entry)
    assert output_of(LEFT_TO_THE_OTHERS, NUMBA_CACHE_DIR=str(tmp_path)) == "[0]\nTrue\n"


def test_none_is_left_beside_a_timed_search():
    assert output_of(ENDED_ON_LEAVING) == "[True, True]\n"


def test_the_jobs_cover_every_solver():
    output_of(NOTHING_LEFT, *PAPER_SOLVERS, *BASELINES, "bt+ls", "bnb")
