"""The jit policy, tried in fresh processes on a tiny package that holds a copy of it."""

import os
import shutil
import subprocess
import sys

import pytest

from maxspn_cli.kernels import jit

CALLEE = """
from maxspn_cli.kernels.jit import lean_kernel

@lean_kernel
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
PROGRAM = """
import numpy as np
from maxspn_cli.caller import twice
print(twice(np.ones(4)[:{length}]))
"""


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "site" / "maxspn_cli"
    shutil.copytree(os.path.dirname(jit.__file__), package / "kernels")
    (package / "__init__.py").touch()
    (package / "callee.py").write_text(CALLEE.format(offset=0))
    (package / "caller.py").write_text(CALLER)
    return package


def run(package, length=1, **settings):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    environment |= {"PYTHONPATH": str(package.parent), "XDG_CACHE_HOME": str(package.parents[1] / "cache")}
    command = [sys.executable, "-B", "-c", PROGRAM.format(length=length)]
    return subprocess.run(
        command, cwd=package.parent, env=environment | settings, capture_output=True, text=True
    )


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
    assert list((package.parents[1] / "cache" / "maxspn").rglob("*.nbc"))


def test_with_nowhere_to_write_kernels_still_run(package):
    done = run(package, XDG_CACHE_HOME=str(package / "caller.py" / "under-a-file"))
    assert done.stdout == "2.0\n"
    assert "set NUMBA_CACHE_DIR" in done.stderr


def test_a_damaged_cache_is_compiled_again(package):
    run(package)
    cached = list((package.parents[1] / "cache").rglob("*.nb[ci]"))
    assert cached
    for file in cached:
        file.write_bytes(file.read_bytes()[:40])
    assert run(package).stdout == "2.0\n"


@pytest.mark.parametrize("decorator", ["lean_kernel", "entry_kernel"])
def test_minus_infinity_survives_the_fast_math_flags(package, decorator):
    source = CALLEE.replace("lean_kernel", decorator).replace("values[0] + {offset}", ZERO_TEST)
    (package / "callee.py").write_text("import math" + source)
    assert run(package).stdout == "2\n"
