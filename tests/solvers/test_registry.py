import pytest

from maxspn_cli.errors import InputError
from maxspn_cli.solvers.registry import PAPER_SOLVERS, find_solver


def test_only_algorithm_2_and_bnb_are_exact():
    exact = {name for name in (*PAPER_SOLVERS, "bnb") if find_solver(name).exact}
    assert exact == {"mc", "fc", "fc+o", "fc+o+s", "bnb"}
    assert len(set(PAPER_SOLVERS)) == 12


@pytest.mark.parametrize(("typed", "name"), [("FC+O+S", "fc+o+s"), ("Kbt37", "kbt37"), ("BS1", "bs1")])
def test_names_take_any_case_and_any_k(typed, name):
    assert find_solver(typed).name == name


def test_a_misspelling_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'amap'"):
        find_solver("amapp")


@pytest.mark.parametrize(
    "name", ["", "kbt", "kbt0", "bs-1", "bs1.5", "kbt²", "kbt" + "9" * 12, "bs" + "9" * 5000]
)
def test_a_bad_k_is_refused(name):
    with pytest.raises(InputError):
        find_solver(name)


@pytest.mark.parametrize(("name", "meant"), [("kbt", "kbt10"), ("bsK", "bs10")])
def test_a_family_without_its_k_gets_an_example(name, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        find_solver(name)
