"""One solver's result on one problem, as workers send it and the store keeps it."""

from typing import NamedTuple


class Record(NamedTuple):
    problem_key: str
    status: str
    log_score: float | None
    upper_bound: float | None
    seconds: float
    reduce_seconds: float
    assignment: str
    message: str
