"""The machine and software that a record came from."""

import contextlib
import os
import platform
from importlib import metadata
from pathlib import Path


def describe_environment() -> dict[str, str]:
    facts = {
        "cpu": _cpu(),
        "cores": str(usable_cores()),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
    }
    return facts | {package: package_version(package) for package in ("maxspn", "numpy", "numba", "llvmlite")}


def package_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"


def usable_cores() -> int:
    """The cores that this process may use, which a batch system can make fewer than the machine has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _cpu() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()
