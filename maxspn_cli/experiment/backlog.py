"""The work left, handed out in batches that take about the same time."""

from collections import deque

from maxspn_cli.experiment.plan import Plan, PlannedCell
from maxspn_cli.experiment.random_problems import Draw
from maxspn_cli.experiment.workers.messages import Batch, Step
from maxspn_cli.store.format import Record

STEP_OVERHEAD = 3e-5  # seconds that a step takes beyond what its record shows, roughly


class Backlog:
    def __init__(self, plan: Plan, cells: list[PlannedCell], batch_seconds: float):
        self._seed, self._batch_seconds = plan.config.seed, batch_seconds
        self._pages = ((cell, steps) for cell in cells for steps in plan.steps_left(cell))
        self._waiting: deque[tuple[PlannedCell, list[Step]]] = deque()
        self._pace: dict[PlannedCell, float] = {}  # seconds a step

    def __bool__(self) -> bool:
        if not self._waiting and (page := next(self._pages, None)):
            self._waiting.append(page)
        return bool(self._waiting)

    def take(self) -> tuple[PlannedCell, Batch]:
        cell, steps = self._waiting.popleft()
        pace = self._pace.get(cell, self._batch_seconds)
        size = max(1, int(self._batch_seconds / pace))
        # A problem's solvers stay together and share its reduction, unless each is a batch's worth.
        while pace <= self._batch_seconds and size < len(steps) and steps[size][0] == steps[size - 1][0]:
            size += 1
        self._give_back(cell, steps[size:])
        steps, problems = steps[:size], cell.problems
        if not isinstance(problems, Draw):
            problems = {slot: problems[slot] for slot, _ in steps}
        return cell, Batch(cell.network, problems, self._seed, steps, 2 * self._batch_seconds)

    def settle(self, cell: PlannedCell, batch: Batch, records: list[Record]) -> None:
        """Learn the cell's pace from a batch that has come back, and queue the steps it did not reach."""
        self._give_back(cell, batch.steps[len(records) :])
        if records:
            reductions = {record.problem_key: record.reduce_seconds for record in records}
            seconds = sum(record.seconds for record in records) + sum(reductions.values())
            self._pace[cell] = seconds / len(records) + STEP_OVERHEAD

    def _give_back(self, cell: PlannedCell, steps: list[Step]) -> None:
        if steps:
            self._waiting.appendleft((cell, steps))
