"""Small models that were once refused or misread, through the command line."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from maxspn_cli.cli.main import main

CASES = Path(__file__).with_name("cases")


def run(command, model, arguments=""):
    result = CliRunner().invoke(main, [command, str(CASES / model), *shlex.split(arguments)])
    assert result.exit_code == 0, result.output
    return result


@pytest.mark.parametrize(
    ("model", "arguments", "expected"),
    [
        ("two_parents.bif", "--evidence Wet=yes", ["Frost=yes", "0.585895"]),
        ("state_with_space.bif", "", ["full cover", "= 0.38"]),
        ("interval_states.bif", "", ["(40, 90]", "= 0.38"]),
        ("interval_states.bif", "--evidence 'Age=(40, 90]'", ["Plan=full", "= 0.95"]),
        ("two.psdd", "", ["= 0.38"]),
        ("binomial.jpc", "", ["0=3", "0.318951"]),
        ("histogram.txt", "", ["= 0.372"]),
        ("bracket_names.txt", "", ["width (cm)", "= 0.372"]),
        ("v_names.txt", "--map V0 --evidence V1=1", ["0.547059"]),
        ("kind_first.spn", "", ["= 0.4325"]),
    ],
)
def test_answer(model, arguments, expected):
    output = run("solve", model, arguments).stdout
    assert [text for text in expected if text not in output] == []


@pytest.mark.parametrize("query", ["0-3", "0,1,2,3"])
def test_a_range_means_what_its_list_means(query):
    (answer,) = json.loads(run("solve", "number_names.bif", f"--map {query} --format json").stdout)
    assert answer["query"] == [0, 1, 4, 5]


def test_a_name_wins_in_a_row_of_names(tmp_path):
    run("learn", "flats.csv", f"--output '{tmp_path}/m.spn'")
    assert "rent=low" in run("solve", tmp_path / "m.spn", "--query north,1,?").stdout


def test_a_position_that_is_also_a_name_gets_a_note(tmp_path):
    run("learn", "rooms.csv", f"--output '{tmp_path}/m.spn'")
    assert (
        "position, counting from 0, so variable 'rooms' is '2'"
        in run("solve", tmp_path / "m.spn", "--query 1,?").stderr
    )
