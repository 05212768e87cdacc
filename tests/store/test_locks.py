"""A file system without locks, made by replacing the C library's fcntl."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

NO_LOCKS = """
#include <errno.h>
long syscall(long, ...);
#include <sys/syscall.h>
int fcntl(int file, int command, void *argument) {
    if (command < 5 || command > 7) return syscall(SYS_fcntl, file, command, argument);
    errno = FAULT;  /* F_GETLK, F_SETLK or F_SETLKW */
    return -1;
}
int fcntl64(int file, int command, void *argument) { return fcntl(file, command, argument); }
"""
PROGRAM = """
import sys
from pathlib import Path
from maxspn_cli.errors import InputError
from maxspn_cli.store import format, writing

format.BUSY_SECONDS = 3600  # waiting for the lock would end the test
for folder in map(Path, sys.argv[1:]):
    try:
        writing.StoreWriter(folder).begin(["name", {}, [], []], [], [], {})
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler")
@pytest.mark.parametrize("fault", ["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def test_the_cause_and_the_way_out_are_named(tmp_path, fault, pytestconfig):
    library = tmp_path / "no_locks.so"
    build = ["cc", "-shared", "-fPIC", f"-DFAULT={fault}", "-o", library, "-x", "c", "-"]
    subprocess.run(build, input=NO_LOCKS, text=True, check=True)
    used = shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "used")
    before = {path: path.read_bytes() for path in used.iterdir() if path.is_file()}

    messages = subprocess.check_output(
        [sys.executable, "-c", PROGRAM, tmp_path / "new", used],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"LD_PRELOAD": str(library)},
        text=True,
        timeout=200,
    ).splitlines()
    assert ["does not support locks" in line and "--output" in line for line in messages] == [True, True]
    assert {path: path.read_bytes() for path in used.iterdir() if path.is_file()} == before
