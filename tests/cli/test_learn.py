import numpy as np
import pytest
from click.testing import CliRunner

from maxspn_cli.cli.main import main
from maxspn_cli.formats.models.reading import read_graph
from tests import naive

WEATHER = "sky;ground\n" + "rain;wet\n" * 30 + "sun;dry\n" * 60 + "sun;wet\n" * 10


@pytest.fixture
def learn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weather.csv").write_text(WEATHER)
    return lambda *arguments: CliRunner().invoke(main, ["learn", "weather.csv", *arguments])


def test_a_csv_becomes_a_named_network_with_its_frequencies(learn):
    result = learn("--output", "nets/weather.spn.gz", "--valid", "weather.csv", "--test", "weather.csv")
    assert result.exit_code == 0
    graph = read_graph("nets/weather.spn.gz")
    assert (graph.names.variables, graph.names.values[0]) == (("sky", "ground"), ("rain", "sun"))
    scores = [naive.score(graph, state) for state in ([0, 1], [1, 0], [1, 1])]
    assert np.exp(scores) == pytest.approx([0.3, 0.6, 0.1], abs=0.01)
    facts = dict(line.rsplit(maxsplit=1) for line in result.stdout.splitlines())
    assert int(facts["arcs"]) == graph.arcs
    assert float(facts["test log-likelihood"]) == pytest.approx(np.dot(scores, [0.3, 0.6, 0.1]), abs=1e-4)


def test_the_grid_is_given_with_commas_or_repeats(learn):
    result = learn("--output", "w.spn", "--penalty", "0.3,0.5", "--penalty", "0.7", "--threshold", "4")
    tried = [line.split(":")[0] for line in result.stderr.splitlines() if line.startswith("penalty")]
    assert tried == [f"penalty {penalty}, threshold 4" for penalty in (0.7, 0.5, 0.3)]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--output", "weather.csv"], "overwrite its own data"),
        (["--output", "."], "this is a folder"),
        (["--output", "weather.csv/w.spn"], "cannot write"),
        (["--output", "w.spn", "--valid", "none.csv"], "none.csv: no such file"),
        (["--output", "w.spn", "--penalty", "nan"], "a penalty must lie between"),
        (["--output", "w.spn", "--smoothing", "0"], "a smoothing must lie between"),
        (["--output", "w.spn", "--threshold", "ten"], "not a valid float"),
        (["--output", "w.spn", "--restarts", "0"], "at least 1"),
        (["--output", "w.spn", "--seed", "-1"], "the seed must lie between"),
        (["--output", "w.spn", "--states", "4"], "states go with the method hclt"),
        (["--output", "w.spn", "--method", "hclt", "--states", "0"], "states must lie between"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(learn, tmp_path, arguments, cause):
    result = learn(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [WEATHER]
