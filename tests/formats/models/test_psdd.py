import pytest
from numpy.testing import assert_allclose

from maxspn_cli.errors import InputError
from maxspn_cli.formats.models.reading import load_network
from tests.formats.samples import PSDD, PSDD_JOINT, edited, joint


@pytest.mark.parametrize("text", [PSDD, PSDD.upper(), PSDD.lower(), PSDD[PSDD.index("psdd 11") :]])
def test_a_psdd_gives_its_distribution(read, text):
    assert_allclose(joint(read(text)), PSDD_JOINT)


@pytest.mark.parametrize(("log", "expected"), [("0.0", [0, 1]), ("-Inf", [1, 0]), ("-1e-20", [1e-20, 1])])
def test_a_leaf_may_be_certain_or_nearly_so(read, log, expected):
    assert_allclose(joint(read(f"psdd 1\nT 0 0 1 {log}\n")), expected)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (PSDD[PSDD.index("D 4") :], "", 7, "cut short.*variable 1"),
        (PSDD[PSDD.index("L 0") :], "", 3, "no nodes"),
        ("D 4 1 2", "D 4 1 3", 8, "number of fields"),
        ("D 4 1 2 0 2", "D 4 1 2 0 9", 8, "child 9 .* is missing"),
        ("D 4 1 2 0 2", "D 4 1 2 3 2", 8, "shared scopes"),
        ("T 2 2 2 -", "T 2 2 2 ", 6, "over 0"),
        ("L 1 0 1", "F 1", 5, "unknown kind"),
    ],
)
def test_named_fault(read, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read(edited(PSDD, old, new))
    assert caught.value.line == line


@pytest.mark.parametrize("name", ["strudel-nltcs", "zoo-bnetflix"])
def test_published_psdds_have_mass_one(test_data, name):
    network = load_network(test_data / "circuits" / "psdd" / f"{name}.psdd.xz")
    assert network.log_value([-1] * network.variables) == pytest.approx(0, abs=1e-6)
