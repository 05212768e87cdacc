"""Past a limit comes a refusal, from a process whose memory and CPU time are capped."""

import gzip
import lzma
import os
import resource
import subprocess
import sys

import pytest

from maxspn_cli import limits
from tests.formats.samples import NATIVE

MEMORY_CAP, CPU_SECONDS_CAP = 2**30, 30


def repeated(pack, piece, count):
    """Packed streams may be joined, so a huge file is cheap to make."""
    return pack(piece * 2**20) * (count // 2**20 + 1)


def wide_bif():
    values = " ".join(map(str, range(20_000)))
    variables = "".join(f"variable {name} {{ type discrete [20000] {{ {values} }}; }}\n" for name in "ab")
    return variables + f"probability (a | b) {{ default 1{' 0' * 19_999}; }}"


CASES = {
    "gzip size": (lambda: repeated(gzip.compress, b" ", 4 * limits.MAX_UNPACKED_BYTES), "unpacked size"),
    "xz size": (lambda: repeated(lzma.compress, b"\0", 4 * limits.MAX_UNPACKED_BYTES), "unpacked size"),
    "nodes": (lambda: gzip.compress(b"(2)\n") + repeated(gzip.compress, b"*\n", limits.MAX_NODES), "nodes"),
    "arcs": (
        lambda: gzip.compress(b"(2)\nv 0 0\n*") + repeated(gzip.compress, b" 0", limits.MAX_ARCS),
        "arcs",
    ),
    "declared cardinality": (lambda: "(2 99999999999)\nv 0 0\nEOF\n", "cardinality"),
    "implied cardinality": (lambda: "indicator 0 0 99999999999\n", "cardinality"),
    "all values": (lambda: "(" + "60000 " * 1000 + ")\nv 0 0\nEOF\n", "values over all variables"),
    "variables": (lambda: "Bernoulli(V99999999999|p=0.5)", "variables"),
    "nesting": (lambda: "(" * 10**7 + "Bernoulli(V0|p=0.5)" + ")" * 10**7, "nesting"),
    "default rows": (wide_bif, "arcs"),
}


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_CAP, CPU_SECONDS_CAP))

    command = [sys.executable, "-m", "maxspn_cli", *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, env=environment)


def test_the_caps_leave_room_for_an_ordinary_network(save):
    assert capped("info", save(NATIVE)).returncode == 0


@pytest.mark.parametrize("case", CASES)
def test_refusal(save, case):
    content, subject = CASES[case]
    done = capped("info", save(content()))
    assert done.returncode == 2, done.stderr
    cause = done.stderr.rpartition("model.spn")[2]
    assert subject in cause and "limit" in cause


def test_a_huge_plain_file_is_refused_unread(save):
    path = save(NATIVE)
    os.truncate(path, limits.MAX_UNPACKED_BYTES + 1)
    assert "over the limit of 1,024 MiB" in capped("info", path).stderr
