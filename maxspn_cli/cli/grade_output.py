"""The three forms of `grade`'s output, and the summary that follows them."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TextIO

from maxspn_cli.cli.streaming import stream_csv, stream_json
from maxspn_cli.grading import COLUMNS, Grade
from maxspn_cli.report.notation import counted, percent

_LAYOUT = "{:>7}  {:>14}  {:>16}  {:>12}  {}"


def write_csv(grades: Iterable[Grade], output: TextIO) -> None:
    stream_csv(([vars(grade)] for grade in grades), COLUMNS, output)


def write_json(grades: Iterable[Grade], output: TextIO) -> None:
    stream_json(([vars(grade)] for grade in grades), output)


def write_text(grades: Iterable[Grade], output: TextIO) -> None:
    print(_LAYOUT.format("problem", "log score", "optimum", "gap", "verdict"), file=output)
    for grade in grades:
        mark = "" if grade.optimum is not None else "<= "
        numbers = _number(grade.log_score), _number(grade.upper_bound, mark), _number(grade.gap, mark)
        print(_LAYOUT.format(grade.problem, *numbers, grade.verdict), file=output, flush=True)
    print(file=output)


def _number(number: float | None, mark: str = "") -> str:
    return "-" if number is None else f"{mark}{number:.6f}"


class Summary:
    def __init__(self) -> None:
        self.verdicts: Counter[str] = Counter()
        self.gaps: list[float] = []  # to proved optima
        self.unproved = 0
        self.failures: list[str] = []

    def add(self, grade: Grade) -> Grade:
        self.verdicts[grade.verdict] += 1
        self.unproved += grade.status in ("timeout", "done")
        if grade.status == "error":
            self.failures.append(grade.message)
        if grade.optimum is not None and grade.gap is not None:
            self.gaps.append(grade.gap)
        return grade

    def lines(self) -> Iterator[str]:
        verdicts = self.verdicts
        if feasible := verdicts.total() - verdicts["infeasible"]:
            others = [f"{verdicts[v]:,} {v}" for v in ("suboptimal", "undecided", "missing") if verdicts[v]]
            share = f"{verdicts['optimal']:,} of {feasible:,} ({percent(verdicts['optimal'], feasible)})"
            yield f"Optimal: {'; '.join([share, *others])}."
        if finite := [gap for gap in self.gaps if gap < math.inf]:
            spread = f"mean {statistics.fmean(finite):.6g}, largest {max(finite):.6g}"
            yield f"Gap to the proved optimum, over {counted(len(finite), 'answer')}: {spread}."
        if impossible := len(self.gaps) - len(finite):
            yield f"{counted(impossible, 'answer')} had probability zero, and so an infinite gap."
        if self.unproved:
            yield f"{counted(self.unproved, 'problem')} had no proof in time, only a bound; raise --timeout."
        if infeasible := verdicts["infeasible"]:
            yield f"{counted(infeasible, 'problem')} had evidence of probability zero, and did not count."


WRITERS = {"text": write_text, "csv": write_csv, "json": write_json}
