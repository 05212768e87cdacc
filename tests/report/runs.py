"""Runs built without a store: a small one worked out by hand, and random ones of any size."""

import dataclasses
import math

import numpy as np
import pandas as pd

from maxspn_cli.report.counts.paper import paper_solvers
from maxspn_cli.store.reading import Cell, Results, SolverColumn

NAN = math.nan
EXACT = {"mc", "fc", "fc+o", "fc+o+s", "bnb"}
ALL_SOLVERS = (*paper_solvers(), "bnb")
SPLITS = ("Q3E3H4", "Q3E7H0", "Q3E5H2", "Q3E1H6")


def frame(rows):
    """Records from (problem, solver, status, log_score, seconds) tuples."""
    records = pd.DataFrame(sorted(rows), columns=["problem", "solver", "status", "log_score", "seconds"])
    return records.assign(
        problem_key=[f"key{problem}" for problem in records.problem],
        upper_bound=records.log_score.where(records.status == "optimal"),
        reduce_seconds=0.002,
        assignment=["" if math.isnan(score) else "0 1" for score in records.log_score],
        message=["it broke" if status == "error" else "" for status in records.status],
    )


def make_run(solvers, cells, name="example", timeout=10.0, config=None):
    """`cells` maps (split, dataset, problems) to rows for `frame`, or to finished records."""
    records = {
        Cell(*key, network_checksum=f"sum-{key[1]}"): rows if isinstance(rows, pd.DataFrame) else frame(rows)
        for key, rows in cells.items()
    }
    columns = tuple(SolverColumn(solver, solver in EXACT, timeout) for solver in solvers)
    environment = {"cpu": "Test CPU 3000", "numpy": "2.0.0"}
    return Results(name, tuple(records), columns, config or {"seed": 7}, environment, records.__getitem__)


def worked_run():
    whole = [
        # A tie within the absolute tolerance.
        (0, "bt", "done", -0.5000005, 0.001),
        (0, "amap", "done", -0.5, 1.0),
        (0, "fc", "optimal", -0.5, 2.0),
        # bt ties only by the relative tolerance (0.003 < 0.004); amap does not.
        (1, "bt", "done", -4000.003, 0.002),
        (1, "amap", "done", -4000.005, 3.0),
        (1, "fc", "optimal", -4000.0, 4.0),
        # Nothing is proved. fc wins with what it had at the limit, which it overran.
        (2, "bt", "done", -7.0, 0.003),
        (2, "amap", "timeout", NAN, 10.02),
        (2, "fc", "timeout", -6.0, 10.04),
        *((3, solver, "infeasible", NAN, 0.0) for solver in ("bt", "amap", "fc")),
        (4, "bt", "done", -5.0, 0.006),
        (4, "amap", "error", NAN, 99.0),
        (4, "fc", "optimal", -3.0, 8.0),
    ]
    too_hard = [
        row
        for problem in (0, 1)
        for row in (
            (problem, "bt", "done", -1.0, 0.00001234),
            (problem, "amap", "timeout", NAN, 10.0),
            (problem, "fc", "timeout", -2.0, 10.0),
        )
    ]
    holes = [(0, "bt", "done", -2.0, 0.5), (0, "fc", "optimal", -1.0, 1.0), (1, "bt", "done", -2.0, 1.5)]
    cells = {("whole", 5): whole, ("hard", 2): too_hard, ("holes", 2): holes, ("empty", 2): []}
    return make_run(("bt", "amap", "fc"), {("Q3E3H4", *key): rows for key, rows in cells.items()})


def random_run(solvers=ALL_SOLVERS, datasets=("nltcs", "plants"), splits=SPLITS, problems=20, seed=0):
    """Later solvers are slower and better, and later networks harder."""
    random, cells = np.random.default_rng(seed), {}
    for split in splits:
        for size, dataset in enumerate(datasets):
            rows = []
            for rank, solver in enumerate(solvers):
                seconds = 10 ** random.normal(-5 + 0.3 * rank + 0.15 * size, 0.4, problems)
                gaps = random.exponential(1, problems) * (random.random(problems) < 0.6 / (1 + rank))
                for problem in range(problems):
                    status = "timeout" if seconds[problem] > 10 else "optimal" if solver in EXACT else "done"
                    score = -20.0 - (0 if status == "optimal" else gaps[problem])
                    rows.append((problem, solver, status, score, seconds[problem]))
            cells[split, dataset, problems] = rows
    return make_run(solvers, cells)


AWKWARD_NAMES = (
    "=1+1",
    "<script>document.title='ran'</script>",
    r"\input{none}_50%&#$x^2$~",
    '[a](b)|*c*,"d";',
    "_naïve--网络",
)


def awkward_run():
    run = random_run(("bnb", *AWKWARD_NAMES), AWKWARD_NAMES, splits=("Q3E3H4",), problems=3)
    return dataclasses.replace(run, name=AWKWARD_NAMES[1], config={"name": AWKWARD_NAMES[1]})
