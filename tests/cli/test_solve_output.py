from types import SimpleNamespace

import pytest

from maxspn_cli.cli import solve_output


def solved_before_each_is_printed(seconds, solvers, then=None):
    solved, seen = [], []

    def solutions():
        for spent in seconds:
            solved.append(SimpleNamespace(answer=SimpleNamespace(seconds=spent)))
            yield solved[-1]
        if then:
            raise then

    try:
        for _ in solve_output.in_bursts(solutions(), solvers):
            seen.append(len(solved))
    except KeyboardInterrupt:
        seen.append("interrupted")
    return seen


@pytest.fixture(autouse=True)
def endless_bursts(monkeypatch):
    monkeypatch.setattr(solve_output, "BURST_SECONDS", 1e9)


def test_quick_answers_are_held_until_a_slow_one_or_the_end():
    assert solved_before_each_is_printed([0, 0, 5, 0, 0], solvers=1) == [3, 3, 3, 5, 5]


def test_a_quick_solver_is_not_kept_waiting_for_a_slow_one():
    assert solved_before_each_is_printed([0, 5, 0, 5], solvers=2) == [1, 2, 3, 4]


def test_a_burst_ends_when_its_time_is_up(monkeypatch):
    monkeypatch.setattr(solve_output, "BURST_SECONDS", -1)
    assert solved_before_each_is_printed([0, 0, 0], solvers=1) == [1, 2, 3]


def test_ctrl_c_loses_no_held_answer():
    assert solved_before_each_is_printed([0, 0], 1, KeyboardInterrupt) == [2, 2, "interrupted"]
