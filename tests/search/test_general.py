"""Every method on problems with teams, shares, dates and budgets."""

from dataclasses import replace

import jax
import numpy as np
import pytest

from dgpjax import Link, Mode, Problem, Resource, Task, solve, tradeoff
from dgpjax import functional as f
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.execution.programs import program_count
from dgpjax.runner.search import search
from dgpjax.search.registry import solver_for
from tests import reference
from tests.random_problems import general_problem
from tests.tiny_problems import NAMED, solved

MIXED = [general_problem(seed, 24, 3, 4) for seed in range(4)]


@pytest.mark.parametrize("method", ["dgp", "ga", "mao", "hybrid"])
@pytest.mark.slow
def test_a_search_improves_on_its_start(method):
    """Without their links the tasks compete, which leaves something to find."""
    larger = [general_problem(seed, 32, 3, 9, due=False, start=False) for seed in range(4)]
    crowded = [replace(p, tasks=[replace(task, after=()) for task in p.tasks], overhead=5) for p in larger]
    first, last = (solve(crowded, method=method, generations=generations).runs for generations in (0, 3))
    ranks = [[(run.shortfall, run.cost) for run in runs] for runs in (first, last)]
    assert all(after <= before for before, after in zip(*ranks, strict=True)) and ranks[0] != ranks[1]


@pytest.mark.slow
def test_hybrid_gives_the_same_run_in_either_layout():
    problem = replace(MIXED[1], tasks=[replace(task, after=()) for task in MIXED[1].tasks], overhead=5)
    solver = solver_for(Settings(method="hybrid", generations=2))
    wide, narrow = (search([problem], solver, Execution(layout=layout)).best for layout in ("wide", "narrow"))
    assert wide == narrow and np.array_equal(wide.history, narrow.history, equal_nan=True)
    assert len(wide.history) == 3 and wide.history[2, 1] != wide.history[0, 1]


@pytest.mark.slow
def test_hybrid_reaches_optima_that_need_a_wait():
    problems = [replace(problem, name=name) for name, (problem, *_) in NAMED.items()]
    for run in solve(problems, method="hybrid", generations=3).runs:
        _, makespan, starts = NAMED[run.instance]
        assert (run.meets_deadline, run.makespan) == (True, makespan), run.instance
        assert starts.items() <= {placement.task: placement.start for placement in run.schedule}.items()


@pytest.mark.slow
def test_hybrid_reaches_the_optimum_of_small_problems():
    cases = [solved(seed) for seed in range(60) if seed % 4 and not solved(seed)[0].is_plain]
    runs = solve([problem for problem, _, _ in cases], method="hybrid", generations=2).runs
    for (problem, cost, _), run in zip(cases, runs, strict=True):
        assert run.meets_deadline == (cost is not None), problem.name
        assert cost is None or run.lower_bound <= run.cost == problem.money.amount(cost), problem.name


@pytest.mark.slow
def test_a_large_problem_starts_from_modes_that_just_fit():
    """The junior has time for the 20 tasks on which it saves most, and no rule that looks at one task finds them."""
    modes = [[Mode(2, {"junior": 1}), Mode(2, {"senior": 1}, cost=number * 7 % 40)] for number in range(40)]
    tasks = [Task(str(number), modes=choice) for number, choice in enumerate(modes)]
    problem = Problem(tasks, [Resource("junior"), Resource("senior", capacity=2)], deadline=40, overhead=0)
    run = solve(problem, method="hybrid", generations=0).best
    assert (run.status, run.cost) == ("optimal", sum(range(20)))


def test_nothing_to_decide_needs_no_search_and_no_program():
    tasks = [
        Task("pour", modes=[Mode(3, {"crew": 2})]),
        Task("cure", modes=[Mode(700)], after=[Link("pour", "FS", -1)]),
    ]
    tasks += [Task(f"sign {number}", 0, ["cure"]) for number in range(70)]
    problem = Problem(tasks, [Resource("crew", 5, capacity=3, busy=[(0, 4, 2)])], overhead=1)
    before = program_count()
    runs = [*solve(problem, method="hybrid", runs=2).runs, tradeoff(problem, time_limit=600).result.best]
    assert [(run.status, run.cost, run.evaluations) for run in runs] == [("optimal", 706 + 30, 1)] * 3
    assert program_count() == before


@pytest.mark.slow
def test_where_time_is_free_the_curve_is_the_fastest_plan():
    problem, makespan, _ = NAMED["a task starts before its predecessor"]
    found = tradeoff(replace(problem, overhead=0), generations=2)
    assert [(run.makespan, run.cost, run.status) for run in found.curve] == [(makespan, 0, "optimal")]


@pytest.mark.slow
def test_functional_schedules_general_problems_under_jit_and_vmap():
    strategies = np.random.default_rng(0).integers(0, 6, (len(MIXED), 24))
    done = jax.jit(jax.vmap(f.schedule))(f.pack(MIXED), strategies)
    for number, problem in enumerate(MIXED):
        expected = reference.outcome(problem, strategies[number].tolist())
        assert done.mode[number, :24].tolist() == expected.labels and done.shortfall[number] == expected.shortfall
        assert done.cost[number] == pytest.approx(problem.money.amount(expected.cost))
        rows = zip(done.resource[number].tolist(), done.finish[number].tolist(), expected.placed, strict=False)
        for resource, finish, row in rows:
            assert (resource, finish) == (problem.resource_index.get(row.resource, -1), row.finish)
