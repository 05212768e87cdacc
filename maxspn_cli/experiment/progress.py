"""What a run tells its user while it works."""

import sys

from tqdm import tqdm

from maxspn_cli.experiment.plan import Plan, PlannedCell
from maxspn_cli.experiment.record import Record
from maxspn_cli.experiment.work import Step

SHOWN_PER_SOLVER = 3
LOG_INTERVAL = 30.0  # seconds between bars when standard error is not a terminal


class Progress:
    def __init__(self, plan: Plan, total: int, done: int, quiet: bool):
        self.errors = 0
        self._plan, self._quiet = plan, quiet
        self._shown: dict[int, set[str]] = {}
        self._bar = tqdm(
            desc=plan.config.name,
            total=total,
            initial=done,
            unit=" records",
            disable=quiet,
            dynamic_ncols=True,
            smoothing=0,  # rows differ so much in cost that only the overall rate predicts anything
            miniters=0,
            mininterval=0.2 if sys.stderr.isatty() else LOG_INTERVAL,
        )

    def say(self, message: str) -> None:
        if not self._quiet:
            self._bar.write(message, file=sys.stderr)

    def tick(self) -> None:
        self._bar.update(0)

    def advance(self, cell: PlannedCell, steps: list[Step], records: list[Record]) -> None:
        for step, record in zip(steps, records, strict=False):
            if record.message or record.status == "error":
                self.errors += record.status == "error"
                self._show_fault(cell, step, record)
        errors = f", errors: {self.errors:,}" if self.errors else ""
        self._bar.set_postfix_str(f"{cell.dataset} {cell.split}{errors}", refresh=False)
        self._bar.update(len(records))

    def close(self) -> None:
        self._bar.close()

    def _show_fault(self, cell: PlannedCell, step: Step, record: Record) -> None:
        slot, position = step
        shown = self._shown.setdefault(position, set())
        if record.message not in shown and len(shown) < SHOWN_PER_SOLVER:
            shown.add(record.message)
            solver, index = self._plan.solvers[position].entry.label, cell.slots.index(slot)
            self.say(f"{solver} on {cell.dataset} {cell.split}, problem {index}: {record.message}")
