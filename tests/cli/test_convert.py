import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

from maxspn_cli.cli.main import main
from maxspn_cli.formats.models.reading import read_graph
from tests.formats.samples import BIF, JOINT, joint


@pytest.fixture
def model(tmp_path):
    (tmp_path / "net.bif").write_text(BIF)
    return tmp_path / "net.bif"


def convert(*arguments):
    return CliRunner().invoke(main, ["convert", *map(str, arguments)])


def test_the_output_is_the_same_network_with_its_names(model, tmp_path):
    result = convert(model, tmp_path / "new" / "net.spn.gz")
    assert (result.exit_code, result.stdout) == (0, "")
    graph = read_graph(tmp_path / "new" / "net.spn.gz")
    assert_allclose(joint(graph), JOINT)
    assert graph.names.variables == ("Rain", "Grass")


@pytest.mark.parametrize("alias", ["net.bif", "absent/../net.bif", "soft", "hard"])
def test_the_model_is_never_overwritten(model, tmp_path, alias):
    (tmp_path / "soft").symlink_to(model)
    (tmp_path / "hard").hardlink_to(model)
    result = convert(model, tmp_path / alias)
    assert result.exit_code == 2 and "would overwrite" in result.stderr
    assert model.read_text() == BIF


def test_a_bad_model_leaves_the_output_alone(model, tmp_path):
    model.write_text(BIF[:-10])
    (tmp_path / "out.spn").write_text("precious")
    assert convert(model, tmp_path / "out.spn").exit_code == 2
    assert (tmp_path / "out.spn").read_text() == "precious"


@pytest.mark.parametrize("output", [".", "net.bif/out.spn"])
def test_an_unwritable_output_is_named(model, tmp_path, output):
    result = convert(model, tmp_path / output)
    assert result.exit_code == 2 and "cannot write" in result.stderr
