import csv
import threading
from dataclasses import replace

import pytest

from dgpjax import Mode, Problem, Resource, Task, read_all
from dgpjax.bounds import Bound, quick_bound, strong_bound
from dgpjax.bounds.verdict import with_bound
from dgpjax.model.result import Run
from dgpjax.model.schedule import Placement
from tests.tiny_problems import NAMED, solved, solved_with_extra

WAYS = {
    "narrowing": {},
    "by-gap": {"strong._MOST_NARROWED": 0},
    "by-resource": {"relaxation._MOST_GAP_COLUMNS": 0, "tables._MOST_TEAM_BOOKINGS": 0},
    "by-prices": {"strong._FEW_MODES": 0, "strong._MANY_MODES": 0, "strong._MOST_NARROWED": 0},
}


def assert_is_valid(bound, cost, soonest, name):
    assert soonest is None or bound.earliest_finish <= soonest, name
    assert cost is None or (bound.cost_units <= cost and not bound.is_impossible), name


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_no_bound_exceeds_the_optimum(monkeypatch, way):
    for name, value in WAYS[way].items():
        monkeypatch.setattr(f"dgpjax.bounds.{name}", value)
    right = 0
    for problem, cost, soonest in map(solved, range(80)):
        problem = replace(problem)  # so that its tables are built anew
        for bound in (quick_bound(problem), strong := strong_bound(problem, cost)):
            assert_is_valid(bound, cost, soonest, problem.name)
        right += strong.is_impossible or strong.cost_units == cost
    assert right > 65


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 60), marks=pytest.mark.slow)])
def test_no_bound_exceeds_the_optimum_with_extra_units_and_penalties(seeds):
    right = 0
    for problem, cost, soonest in map(solved_with_extra, seeds):
        for bound in (quick_bound(problem), strong_bound(problem), strong := strong_bound(problem, cost)):
            assert_is_valid(bound, cost, soonest, problem.name)
        right += strong.is_impossible or strong.cost_units == cost
    assert right > len(seeds) / 2


@pytest.mark.parametrize(("deadline", "units"), [(None, 0), (14, 0), (13, 1), (8, 1), (7, 2), (6, 2)])
def test_the_bound_pays_for_the_units_that_a_deadline_needs(deadline, units):
    """Twelve units of work must fit in what a booking of two leaves before the deadline."""
    crew = Resource("Crew", busy=[(0, 2)], extra={"cost": 5, "most": 9})
    tasks = [Task("a", 4, penalty={"after": 5, "rate": 2}), Task("b", 4), Task("c", 4)]
    assert quick_bound(Problem(tasks, [crew], deadline, overhead=0)).cost_units == 5 * units + 2


@pytest.mark.parametrize("name", NAMED)
def test_no_bound_exceeds_an_optimum_worked_by_hand(name):
    problem, makespan, _ = NAMED[name]
    assert_is_valid(strong_bound(problem), makespan, makespan, name)


def test_the_bound_sees_that_short_gaps_are_useless_and_that_hiring_is_whole():
    resources = [Resource("R", 1, 10, [(2, 3), (5, 6)]), Resource("S", 1, 10, [(2, 3), (5, 6)])]
    problem = Problem([Task(name, 3) for name in "abcd"], resources, overhead=5)
    assert quick_bound(problem).earliest_finish == 9
    assert strong_bound(problem).cost_units == 5 * 12 + 20 + 12
    assert strong_bound(problem, seconds=0) == quick_bound(problem)


def test_a_stopped_bound_is_the_quick_one():
    stop = threading.Event()
    crowded = Problem([Task(name, 3) for name in "abcd"], [Resource(name, 1, 10, [(2, 3), (5, 6)]) for name in "RS"])
    assert strong_bound(crowded, stop=stop) != quick_bound(crowded)
    stop.set()
    assert strong_bound(crowded, stop=stop) == quick_bound(crowded)


def test_the_quick_bound_counts_a_resources_work_between_heads_and_tails():
    work = [Task(name, None, ["head"], modes=[Mode(3, {"Crew": 2})]) for name in "abcd"]
    tasks = [Task("head", modes=[Mode(2)]), *work, Task("tail", None, list("abcd"), modes=[Mode(5)])]
    assert quick_bound(Problem(tasks, [Resource("Crew", capacity=4, busy=[(0, 4, 2)])])).earliest_finish == 2 + 7 + 5


@pytest.mark.parametrize(("deadline", "cost"), [(None, 12), (10, 10 + 3), (8, 8 + 3 + 5)])
def test_the_bound_pays_for_crashing_a_chain(deadline, cost):
    tasks = [
        Task(str(t), None, [str(t - 1)] * (t > 0), modes=[Mode(4), Mode(2, cost=premium)])
        for t, premium in enumerate([7, 3, 5])
    ]
    assert strong_bound(Problem(tasks, deadline=deadline, overhead=1)).cost_units == cost


def test_two_budgets_that_could_each_hold_alone():
    tasks = [Task(name, modes=[Mode(1, spends={"a": 2}), Mode(2, spends={"b": 2})]) for name in "xyz"]
    problem = Problem(tasks, overhead=1, budgets={"a": 2, "b": 2})
    assert not quick_bound(problem).is_impossible
    assert strong_bound(problem) == Bound(1, 1, is_impossible=True)


@pytest.mark.parametrize(("due", "status"), [(1, "infeasible"), (2, "deadline_missed")])
def test_the_verdict_needs_no_deadline(due, status):
    problem = Problem([Task("a", 2, due=due)], [Resource("R", 1)])
    run = Run("problem", 0, "hybrid", "deadline_missed", 5, 3, (Placement("a", "R", 1, 3),))
    assert with_bound(problem, run, quick_bound(problem)).status == status


@pytest.mark.slow
def test_the_benchmark_bounds_are_valid_and_close(shared):
    known = {row["name"]: row for row in csv.DictReader((shared / "bench/expected.csv").read_text().splitlines())}
    for problem in read_all(f"{shared}/bench/j*")[::8]:
        best = float(known[problem.name]["best_known"])
        assert 0.93 * best < problem.money.amount(strong_bound(problem).cost_units) <= best
