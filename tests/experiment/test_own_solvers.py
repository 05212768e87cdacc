import subprocess
import sys
import time

import numpy as np
import pytest

from maxspn_cli.errors import InputError
from maxspn_cli.experiment.config.checking import load_config, parse_config
from maxspn_cli.experiment.runner import run_experiment
from maxspn_cli.network.network import Network
from maxspn_cli.network.problem import QUERY
from maxspn_cli.solvers.contract import Found
from maxspn_cli.solvers.own import own_solver, resolve_solver
from maxspn_cli.solvers.running import run_solver, warm_up
from maxspn_cli.store.reading import open_results
from tests.experiment.studies import ROOT
from tests.random_networks import mixture


@pytest.fixture(scope="module")
def reduced():
    return Network(mixture(3, 2)).reduce([QUERY, 1, QUERY])


@pytest.mark.parametrize(
    ("returned", "exact", "timeout", "status"),
    [
        ([0, 1], False, 600, "done"),
        (np.array([0, 1]), True, 600, "optimal"),
        (Found([0, 1], finished=False), True, 600, "timeout"),
        ([0, 1], True, 0, "timeout"),
        (None, False, 600, "timeout"),
        ([0, 2], False, 600, "error"),
        ([0, -1], False, 600, "error"),
        ([0], False, 600, "error"),
        ("01", False, 600, "error"),
    ],
)
def test_the_harness_judges_what_comes_back(reduced, returned, exact, timeout, status):
    answer = run_solver(own_solver("mine", lambda reduced, deadline: returned, exact), reduced, timeout)
    assert answer.status == status
    scored = returned is not None and status != "error"
    assert answer.log_score == (reduced.log_score([0, 1]) if scored else None)


def test_only_the_warm_up_has_a_short_deadline(reduced):
    allowed = []
    solver = own_solver("mine", lambda reduced, deadline: allowed.append(deadline - time.perf_counter()))
    warm_up([solver])
    run_solver(solver, reduced, 600)
    assert [seconds > 1 for seconds in allowed] == [False, False, True]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def solve(:\n", r"line 1: SyntaxError"),
        ("\nimport not_installed\n", r"line 2: ModuleNotFoundError"),
        ("def solver(reduced, deadline): ...", "did you mean 'solver'"),
        ("def solve(reduced): ...", r"function of \(reduced, deadline\)"),
        ("solve = 3", r"function of \(reduced, deadline\)"),
    ],
)
def test_a_broken_file_is_explained(tmp_path, source, cause):
    (tmp_path / "broken.py").write_text(source)
    with pytest.raises(InputError, match=cause):
        resolve_solver(f"{tmp_path / 'broken.py'}:solve")


def test_an_entry_point_works_by_name(study, monkeypatch):
    site = study.folder / "site"
    (site / "zeros-1.dist-info").mkdir(parents=True)
    (site / "zeros-1.dist-info/METADATA").write_text("Name: zeros\nVersion: 1\n")
    (site / "zeros-1.dist-info/entry_points.txt").write_text("[maxspn.solvers]\nzeros = all_zeros:solve\n")
    (site / "all_zeros.py").write_text("def solve(r, d):\n    return [0] * len(r.query)\nsolve.exact = True")
    monkeypatch.syspath_prepend(site)
    assert resolve_solver("Zeros").exact
    with pytest.raises(InputError, match="also installed: zeros"):
        parse_config({"datasets": ["nltcs"], "solvers": ["zero"]})
    study.run(solvers=["ZEROS"], datasets=["a.spn"], splits=["3/3/4"], problems=1)
    assert study.records()[["solver", "status", "assignment"]].to_numpy().tolist() == [
        ["zeros", "optimal", "0 0 0 0"]
    ]


def test_resolving_a_solver_imports_nothing_heavy():
    code = (
        "import sys; from maxspn_cli.solvers.own import resolve_solver; resolve_solver('bt');"
        "print(*{'pandas', 'pydantic', 'yaml', 'tqdm', 'numba'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip() == b""


def test_the_example_mostly_reaches_the_optimum_and_never_passes_it(tmp_path):
    config = load_config(ROOT / "examples/own-solver.yaml").overridden(problems=10, timeout=600)
    assert run_experiment(config, tmp_path, jobs=1, quiet=True).errors == 0
    results = open_results(tmp_path)
    scores = results.records(results.cells[0]).pivot(index="problem", columns="solver", values="log_score")
    assert (scores.climb <= scores.bnb + 1e-9).all()
    assert np.isclose(scores.climb, scores.bnb).sum() >= 5


def test_the_warm_up_leaves_no_kernel_of_the_reduced_network_to_load():
    code = """if True:
        from numba.core import event
        from maxspn_cli.solvers.own import own_solver
        from maxspn_cli.formats.models.reading import load_network
        from maxspn_cli.solvers.running import run_solver, warm_up

        def solve(reduced, deadline):
            reduced.to_graph(), reduced.log_evidence()
            return reduced.log_derivatives([0] * len(reduced.query)).argmax(axis=1)

        network, solver = load_network("nltcs"), own_solver("mine", solve)
        warm_up([solver])
        with event.install_recorder("numba:compiler_lock") as loading:
            print(run_solver(solver, network.reduce([-1, 0, -2, 1] * 4), 600).status, len(loading.buffer))
    """
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split() == [b"done", b"0"]


def test_local_search_follows_a_users_solver(study):
    study.run(solvers=["solvers.py:obedient", "solvers.py:obedient + LS"], datasets=["a.spn"])
    results = open_results(study.output)
    assert results.config["solvers"][1] == {"name": "obedient+ls", "function": "solvers.py:obedient+ls"}
    records = study.records()
    plain, climbed = (records[records.solver == name].log_score for name in ("obedient", "obedient+ls"))
    gains = climbed.to_numpy() - plain.to_numpy()
    assert gains.min() >= 0 and np.median(gains) > 0
    assert resolve_solver(f"{study.folder / 'solvers.py'}:obedient+ls").name == "obedient+ls"
