import csv
import random
from dataclasses import replace

import pytest

from dgpjax import Link, Mode, Problem, Resource, Task, read
from dgpjax.bounds import quick_bound, strong_bound
from dgpjax.search.cpsat.solver import solve_exactly


def crowded(seed):
    """Eight tasks that compete for two pools, with the makespan as the cost. Odd seeds mix in the other features."""
    draw, is_rich = random.Random(seed), seed % 2

    def mode():
        uses = {"A": draw.randint(0, 5), "B": draw.randint(0, 4)}
        return Mode(draw.randint(draw.random() > 0.1, 6), uses, spends={"cash": draw.randint(0, 3)})

    def link(task):
        kind, lag = (draw.choice(["FS", "SS", "FF", "SF"]), draw.randint(-3, 3)) if is_rich else ("FS", 0)
        return Link(str(task), kind, lag)

    def task(number):
        after = [link(other) for other in range(number) if draw.random() < 0.2]
        pausable = draw.choice([False, False, False, True, "bookings"]) if is_rich else False
        return Task(str(number), None, after, 0, pausable, [mode() for _ in range(1 + seed % 3)])

    busy = [(draw.randint(0, 4), draw.randint(5, 8), draw.randint(1, 6))] * is_rich
    pools = [Resource("A", capacity=6, busy=busy), Resource("B", capacity=5)]
    return Problem([task(t) for t in range(8)], pools, overhead=1, name=f"crowded{seed}", budgets={"cash": 13})


@pytest.mark.slow
def test_crowded_problems_are_mostly_proved_and_never_passed():
    pytest.importorskip("ortools")
    quick = strong = 0
    for problem in map(crowded, range(18)):
        exact = solve_exactly(problem, None, seconds=None, work=10, workers=1, seed=0)
        if exact.proved_optimal:
            bound = strong_bound(problem, exact.bound_units + 1)
            assert bound.earliest_finish <= exact.bound_units >= bound.cost_units, problem.name
            strong += bound.cost_units == exact.bound_units
            quick += quick_bound(problem).cost_units == exact.bound_units
    assert strong >= max(9, quick + 4)


def test_tasks_that_exclude_each_other_on_different_resources_add_up():
    tasks = [Task(pair, modes=[Mode(4, dict.fromkeys(pair, 1))]) for pair in ("AB", "BC", "AC")]
    problem = Problem(tasks, [Resource(name) for name in "ABC"], overhead=1)
    assert (quick_bound(problem).earliest_finish, strong_bound(problem).earliest_finish) == (8, 12)
    assert strong_bound(replace(problem, deadline=11)).is_impossible


def test_three_fixed_starts_cannot_share_two_people():
    problem = Problem([Task(name, 3, start=t) for t, name in enumerate("abc")], [Resource("A"), Resource("B")])
    assert not quick_bound(problem).is_impossible and strong_bound(problem).is_impossible


@pytest.mark.slow
def test_published_makespans_are_never_passed(shared):
    rows = csv.DictReader((shared / "classic/best_known.csv").read_text().splitlines())
    known, proved = {row["name"]: int(row["upper"]) for row in rows if row["set"] == "j30"}, 0
    for group in range(1, 9):
        problem = read(next((shared / "data/psplib").rglob(f"j30{group}_2.sm")), classic=True)
        bound = strong_bound(problem, known[f"j30{group}_2"] + 1).earliest_finish
        assert bound <= known[f"j30{group}_2"]
        proved += bound == known[f"j30{group}_2"]
    assert proved >= 6
