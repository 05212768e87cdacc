"""A checked config: every name resolved, every default filled in."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from maxspn_cli.experiment.random_problems import Split
from maxspn_cli.solvers.own import FunctionPlace
from maxspn_cli.solvers.registry import LOCAL_SEARCH

MAX_PROBLEMS = 10**9
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class ProblemFile:
    name: str  # takes the place of a split in the tables
    path: Path
    first: int | None = None  # use only this many of its problems


@dataclass(frozen=True)
class Dataset:
    name: str
    path: Path
    written: str  # the bundled name or the path, as the config has it
    problem_files: tuple[ProblemFile, ...] = ()  # if any, they are used instead of the splits
    rows: Path | None = None  # a data file to take the evidence values from


@dataclass(frozen=True)
class SolverEntry:
    label: str
    name: str
    timeout: float
    gap: float = 1.0
    function: FunctionPlace | None = None  # None for a built-in solver
    exact: bool | None = None  # None leaves it to the solver
    climbs: bool = False  # the function is followed by +ls


@dataclass(frozen=True)
class Config:
    name: str
    datasets: tuple[Dataset, ...]
    splits: tuple[Split, ...]
    solvers: tuple[SolverEntry, ...]
    problems: int
    seed: int
    timeout: float
    evidence: str

    def overridden(self, problems: int | None = None, timeout: float | None = None) -> "Config":
        """The same benchmark with fewer or more problems in every row, or one time limit for every solver."""
        config = self
        if problems is not None:
            datasets = tuple(
                replace(d, problem_files=tuple(replace(file, first=problems) for file in d.problem_files))
                for d in self.datasets
            )
            config = replace(config, problems=problems, datasets=datasets)
        if timeout is not None:
            solvers = tuple(replace(solver, timeout=timeout) for solver in self.solvers)
            config = replace(config, timeout=timeout, solvers=solvers)
        return config

    def as_json(self) -> dict[str, Any]:
        """The config in its shortest spelling, without the folders of this machine."""
        return {
            "name": self.name,
            "datasets": [_dataset_json(dataset) for dataset in self.datasets],
            "splits": [str(split) for split in self.splits],
            "problems": self.problems,
            "seed": self.seed,
            "timeout": self.timeout,
            "evidence": self.evidence,
            "solvers": [_solver_json(solver, self.timeout) for solver in self.solvers],
        }


def _dataset_json(dataset: Dataset) -> Any:
    entry: dict[str, Any] = {"name": dataset.name, "path": dataset.written}
    if dataset.problem_files:
        return entry | {"problems": [file.path.name for file in dataset.problem_files]}
    if dataset.rows:
        return entry | {"rows": dataset.rows.name}
    return dataset.name if dataset.written == dataset.name else entry


def _solver_json(solver: SolverEntry, usual_timeout: float) -> Any:
    place = solver.function
    if place and isinstance(place.module, Path):
        place = replace(place, module=place.module.name)
    options = {
        "label": solver.label if solver.label != solver.name else None,
        "timeout": solver.timeout if solver.timeout != usual_timeout else None,
        "gap": solver.gap if solver.gap != 1 else None,
        "function": place and f"{place}{LOCAL_SEARCH if solver.climbs else ''}",
        "exact": solver.exact,
    }
    given = {key: value for key, value in options.items() if value is not None}
    return {"name": solver.name, **given} if given else solver.name
