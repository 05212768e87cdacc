"""Imports follow the flow of data, and never go back."""

import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "maxspn_cli"
BASICS = {"arrays", "bundled", "errors", "jit", "limits"}
MAY_IMPORT = {
    "network": set(),
    "formats": {"network"},
    "learn": {"network"},
    "solvers": {"network"},
    "experiment": {"network", "formats", "solvers"},
    "report": {"experiment.results", "experiment.store"},
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_what_comes_before_it(part):
    allowed = BASICS | MAY_IMPORT[part] | {part}
    source = "".join(path.read_text() for path in (PACKAGE / part).rglob("*.py"))
    imported = set(re.findall(r"(?:from|import) maxspn_cli\.([\w.]+)", source))
    assert imported
    assert {name for name in imported if not {name, name.split(".")[0]} & allowed} == set()
