"""What it takes to put other processes to work."""

import os
import sys


def usable_cores() -> int:
    """The cores that this process may use, which a batch system can make fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def child_environment() -> dict[str, str]:
    """For a Python that imports what this one does, and keeps to one thread so that times are comparable."""
    threads = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return os.environ | dict.fromkeys(threads, "1") | {"PYTHONPATH": path}
