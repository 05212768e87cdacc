"""The jit policy, tried in fresh processes on a tiny package that holds a copy of it."""

import os
import shutil
import subprocess
import sys

import pytest

from maxspn_cli import arrays
from maxspn_cli.kernels import jit

CALLEE = """
from maxspn_cli.kernels.jit import inner_kernel

@inner_kernel
def first(values):
    return values[0] + {offset}
"""
ZERO_TEST = "int(math.log(values[0] - 1) + 1 == -math.inf)"
CALLER = """
from maxspn_cli.callee import first
from maxspn_cli.kernels.jit import kernel

@kernel
def twice(values):
    return 2 * first(values)
"""
ON_QUADS = """
from maxspn_cli.kernels.jit import inner_kernel
from maxspn_cli.kernels.quad import lane_sum, load

@inner_kernel
def first(values):
    return max(0, lane_sum(load(values, 0)))
"""
CLOSURES = """
from numba import float64
from maxspn_cli.kernels.jit import inner_kernel

def adding(offset):
    @inner_kernel
    def add(values):
        return values[0] + offset
    return add

one, ten, ROW = adding(1), adding(10), float64[::1]

@inner_kernel
def first(values):
    return one(values) + ten(values)
"""
NAME_EACH_COMPILATION = """
import time
from maxspn_cli.kernels.linking import OuterCompiler
compile_extra = OuterCompiler.compile_extra
def slowly(self, function):
    print(function.__name__)
    time.sleep(0.5)
    return compile_extra(self, function)
OuterCompiler.compile_extra = slowly
"""
PROGRAM = """
import numpy as np
from maxspn_cli.caller import twice
print(twice(np.ones(4)[:{length}]))
"""


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "site" / "maxspn_cli"
    shutil.copytree(os.path.dirname(jit.__file__), package / "kernels")
    shutil.copy(arrays.__file__, package)
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(offset=0))
    (package / "caller.py").write_text(CALLER)
    return package


def start(package, length=1, before="", **settings):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(package.parents[1] / "cache")}
    command = [sys.executable, "-B", "-c", before + PROGRAM.format(length=length)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=package.parent, env=environment | settings, **pipes)


def run(package, *arguments, **settings):
    process = start(package, *arguments, **settings)
    return subprocess.CompletedProcess([], 0, *process.communicate(timeout=200))


def entries(package, name="*"):
    return sorted((package.parents[1] / "cache" / "maxspn").glob(f"{name}-*.kernel"))


def test_kernels_compile_once_and_again_when_a_callee_changes(package):
    installed = set(package.rglob("*"))
    cold, warm = run(package), run(package)
    assert (cold.stdout, cold.stderr.count("compiling")) == ("2.0\n", 1)
    assert (warm.stdout, warm.stderr) == ("2.0\n", "")
    assert set(package.rglob("*")) == installed

    (package / "callee.py").write_text(CALLEE.format(offset=1))
    assert run(package).stdout == "4.0\n"


def test_bounds_checking_does_not_reuse_unchecked_code(package):
    assert run(package).stdout == "2.0\n"
    assert "IndexError" in run(package, length=0, NUMBA_BOUNDSCHECK="1").stderr


def test_an_unusable_numba_cache_dir_gives_way_to_the_user_cache(package):
    assert run(package, NUMBA_CACHE_DIR=str(package / "caller.py" / "under-a-file")).stdout == "2.0\n"
    assert entries(package)


def test_with_nowhere_to_write_kernels_still_run(package):
    done = run(package, XDG_CACHE_HOME=str(package / "caller.py" / "under-a-file"))
    assert done.stdout == "2.0\n"
    assert "set NUMBA_CACHE_DIR" in done.stderr


def test_a_damaged_entry_is_compiled_again_from_its_cached_callee(package):
    run(package)
    (entry,), (callee,) = entries(package, "twice"), entries(package, "first")
    sound, written = entry.read_bytes(), callee.stat().st_mtime_ns
    code = max(sound.find(b"\x7fELF"), 0) + 64
    entry.write_bytes(sound[:code] + bytes(4096) + sound[code + 4096 :])
    mended, warm = run(package), run(package)
    assert (mended.stdout, mended.stderr.count("compiling")) == ("2.0\n", 1)
    assert (warm.stdout, warm.stderr) == ("2.0\n", "")
    assert callee.stat().st_mtime_ns == written


def test_another_processors_code_is_never_run(package):
    run(package, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="")
    (theirs,) = entries(package, "twice")
    assert "compiling" in run(package).stderr
    (ours,) = set(entries(package, "twice")) - {theirs}
    shutil.copy(theirs, ours)
    done = run(package)
    assert (done.stdout, done.stderr.count("compiling")) == ("2.0\n", 1)


def test_processes_that_start_together_compile_each_kernel_once(package):
    processes = [start(package, before=NAME_EACH_COMPILATION) for _ in range(2)]
    printed = [word for process in processes for word in process.communicate(timeout=200)[0].split()]
    assert sorted(printed) == ["2.0", "2.0", "first", "twice"]
    assert set(entries(package)) == set(entries(package)[0].parent.iterdir())


def test_kernels_are_compiled_even_when_numba_is_told_not_to(package):
    (package / "callee.py").write_text(ON_QUADS)
    check = "import numba, types; assert type(numba.njit(lambda: 0)) is types.FunctionType"
    done = run(package, length=4, before=check, NUMBA_DISABLE_JIT="1")
    assert done.stdout == "8.0\n", done.stderr


@pytest.mark.parametrize("decorator", ["inner_kernel", "lean_kernel", "entry_kernel"])
def test_minus_infinity_survives_the_fast_math_flags(package, decorator):
    source = CALLEE.replace("inner_kernel", decorator).replace("values[0] + {offset}", ZERO_TEST)
    (package / "callee.py").write_text("import math" + source)
    assert run(package).stdout == "2\n"


def test_closures_compiled_by_different_processes_stay_apart(package):
    (package / "callee.py").write_text(CLOSURES)
    for name in "one", "ten":
        run(package, before=f"import maxspn_cli.callee as c; c.{name}.compile((c.ROW,)); exit()")
    assert len(entries(package, "add")) == 2
    assert run(package).stdout == "26.0\n"
