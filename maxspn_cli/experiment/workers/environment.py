"""The machine and software that a record came from."""

import contextlib
import platform
from importlib import metadata
from pathlib import Path

from maxspn_cli.cores import usable_cores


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


def _cpu() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return " ".join(line.partition(":")[2].split())
    return platform.processor() or platform.machine()
