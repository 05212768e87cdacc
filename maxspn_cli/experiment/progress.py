"""What a run tells its user while it works."""

import sys
import time
from typing import Never

from tqdm import tqdm

from maxspn_cli.experiment.plan import Plan, PlannedCell
from maxspn_cli.experiment.workers.messages import Step
from maxspn_cli.store.format import Record

SHOWN_PER_SOLVER = 3
START_UP_SECONDS = 3.0  # the bar waits this long for a first record, as start-up would skew its rate
LOG_INTERVAL = 30.0  # seconds between bars when standard error is not a terminal


def say(message: str, quiet: bool) -> None:
    if not quiet:
        tqdm.write(message, file=sys.stderr)


class Progress:
    def __init__(self, plan: Plan, total: int, done: int, quiet: bool):
        self.errors = 0
        self._plan, self._quiet = plan, quiet
        self._messages: dict[int, set[str]] = {}
        self._total, self._done = total, done
        self._began = time.monotonic()
        self._bar: tqdm[Never] | None = None

    def say(self, message: str) -> None:
        say(message, self._quiet)

    def tick(self) -> None:
        if self._bar is not None or time.monotonic() - self._began > START_UP_SECONDS:
            self._shown_bar().update(0)

    def advance(self, cell: PlannedCell, steps: list[Step], records: list[Record]) -> None:
        for step, record in zip(steps, records, strict=False):
            if record.message or record.status == "error":
                self.errors += record.status == "error"
                self._show_fault(cell, step, record)
        errors = f", errors: {self.errors:,}" if self.errors else ""
        bar = self._shown_bar()
        bar.set_postfix_str(f"{cell.dataset} {cell.split}{errors}", refresh=False)
        bar.update(len(records))

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _shown_bar(self) -> "tqdm[Never]":
        if self._bar is None:
            self._bar = tqdm(
                desc=self._plan.config.name,
                total=self._total,
                initial=self._done,
                unit=" records",
                disable=self._quiet,
                dynamic_ncols=True,
                smoothing=0,  # rows differ so much in cost that only the overall rate predicts anything
                miniters=0,
                mininterval=0.2 if sys.stderr.isatty() else LOG_INTERVAL,
            )
        return self._bar

    def _show_fault(self, cell: PlannedCell, step: Step, record: Record) -> None:
        slot, position = step
        shown = self._messages.setdefault(position, set())
        if record.message not in shown and len(shown) < SHOWN_PER_SOLVER:
            shown.add(record.message)
            solver, index = self._plan.solvers[position].entry.label, cell.slots.index(slot)
            self.say(f"{solver} on {cell.dataset} {cell.split}, problem {index}: {record.message}")
