import numpy as np
import pytest
from click.testing import CliRunner

from maxspn_cli.cli.main import main
from maxspn_cli.formats.models.reading import read_graph
from tests import naive
from tests.learn.samples import mixture_rows

WEATHER = "sky;ground\n" + "rain;wet\n" * 30 + "sun;dry\n" * 60 + "sun;wet\n" * 10
LENGTHS = "length,kind\n" + "".join(f"1.{n % 10},small\n5.{n % 10},large\n" for n in range(20))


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


@pytest.mark.parametrize("method", [[], ["--method", "hclt", "--states", "2", "--steps", "30"]])
@pytest.mark.parametrize(
    "table, options, question, answer",
    [
        ("party,a,b\n" + "red,y,?\nred,,y\nred,y,y\nblue,n,n\nblue,n,n\n" * 10, [], [], "party=red"),
        (LENGTHS, [], ["--evidence", "length=1.05"], "kind=small"),
        (LENGTHS, [], ["--evidence", "length=4"], "kind=large"),
        (LENGTHS, [], ["--query", "70,?"], "kind=large"),
        (LENGTHS, [], ["--query", "-3,?"], "kind=small"),
        ("region,plan\n" + "NA,full\nNA,full\nEU,half\n" * 15, ["--missing", ""], [], "region=NA"),
        ("city\n" + "Li\u00e8ge\nLie\u0300ge\nGent\n" * 20 + "Gent\n" * 9, [], [], "city=Li\u00e8ge"),
    ],
    ids=["missing", "decimal", "whole", "line", "negative", "NA", "accents"],
)
def test_what_is_learned_from_a_real_table_answers_after_saving(
    learn, tmp_path, method, table, options, question, answer
):
    (tmp_path / "weather.csv").write_text(table, encoding="utf-8")
    assert learn("--output", "m.spn", *method, *options).exit_code == 0
    assert answer in CliRunner().invoke(main, ["solve", "m.spn", *question]).stdout


def test_a_small_table_of_many_values_beats_independent_columns(learn, tmp_path):
    for name, rows in zip(
        ("weather", "test"), np.split(mixture_rows(0, 400, [8] * 12, noise=0.7), 2), strict=True
    ):
        np.savetxt(tmp_path / f"{name}.csv", rows, "%d", ",")
    fits = [
        float(learn("--output", "m.spn", "--test", "test.csv", *method).stdout.split()[-1])
        for method in ([], ["--method", "hclt", "--states", "1"])
    ]
    assert fits[0] > fits[1]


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
