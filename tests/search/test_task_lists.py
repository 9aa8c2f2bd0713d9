"""The list search as a whole. Small general problems share one program."""

import random
from dataclasses import replace

import jax
import numpy as np
import pytest

from dgpjax import Link, Mode, Problem, Resource, Task, solve
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.execution.programs import program_of
from dgpjax.runner.execution.stacks import Stack
from dgpjax.runner.execution.workers import Workers
from dgpjax.runner.job import Budget, Instance, Job
from dgpjax.runner.search import search
from dgpjax.search.hybrid import search_for
from dgpjax.search.lists.guide import useful_modes
from dgpjax.search.lists.search import TaskLists
from dgpjax.search.registry import solver_for
from tests.brute_force import optimum
from tests.random_problems import general_problem, random_problem

SCHEDULES = 3000


def suits(problem):
    return search_for(problem) is TaskLists


def unpaid(seed, tasks, **switches):
    problem = general_problem(seed, tasks, fixed_costs=False, **switches)
    return replace(problem, resources=[replace(r, rate=0, hire_cost=0) for r in problem.resources], overhead=1)


def crowded(seed):
    """Teams from three small pools, one of them booked, under a tight budget."""
    draw, pool = random.Random(seed), [Resource("A", 0, 0, [(7, 9)], 5), *(Resource(r, capacity=5) for r in "BC")]

    def task(number):
        length, after = draw.randint(2, 7), [f"t{draw.randrange(number)}"] if number > 9 else []
        modes = [Mode(length + n, {r.id: draw.randint(1, 4) for r in pool}, 0, {"cash": 4 - 2 * n}) for n in (0, 1)]
        return Task(f"t{number}", after=after, modes=modes)

    return Problem(list(map(task, range(28))), pool, None, 1, f"crowded{seed}", {"cash": 80})


def outcome(result, name="crowded1"):
    run = result.runs_by_problem()[name][0]
    return run, run.evaluations, np.nan_to_num(run.history).tolist()


def test_it_takes_general_problems_whose_cost_follows_the_makespan():
    def two_ways(one, other, hire_cost=0, **more):
        tasks = [Task("a", modes=[Mode(2, {"R": 1})]), Task("b", modes=[one, other], **more)]
        return Problem(tasks, [Resource("R", 1, 9), Resource("S", 2, hire_cost)])

    slow, quick = Mode(2, {"R": 1}), Mode(1, {"S": 1})
    assert suits(two_ways(slow, quick)) and suits(crowded(1)) and suits(unpaid(0, 13))
    assert not suits(two_ways(slow, replace(quick, cost=1))) and not suits(two_ways(slow, quick, hire_cost=1))
    assert not suits(two_ways(slow, quick, after=[Link("a", "FF")])) and not suits(random_problem(0))


def test_modes_that_cannot_help_are_not_tried():
    good = Mode(2, {"R": 1}, spends={"cash": 1})
    modes = [good, good, replace(good, duration=3), Mode(1, spends={"cash": 9}), Mode(5)]
    problem = Problem([Task("a", modes=modes)], [Resource("R")], budgets={"cash": 8})
    assert useful_modes(problem).tolist() == [False, True, False, False, True]
    assert useful_modes(replace(problem, resources=[Resource("R", busy=[(1, 2)])])).tolist() == [1, 1, 1, 0, 1]


@pytest.mark.slow
def test_it_finds_the_optimum_of_tiny_problems():
    switches = {"finish_links": False, "negative_lags": False, "pausable": False}
    problems = [problem for seed in range(25) if suits(problem := unpaid(seed, 5, **switches))]
    assert len(problems) > 20
    for problem, run in zip(problems, solve(problems, method="hybrid", schedules=SCHEDULES).runs, strict=True):
        assert (run.cost if run.meets_deadline else None) == optimum(problem)[0]


@pytest.mark.slow
def test_with_every_feature_it_is_no_worse_than_the_greedy_order():
    problems = [unpaid(seed, 24, deadline=60) for seed in range(8)]
    first, last = (solve(problems, method="hybrid", schedules=count).runs for count in (1, SCHEDULES))
    gains = [(one.shortfall - other.shortfall, one.cost - other.cost) for one, other in zip(first, last, strict=True)]
    assert min(gains) >= (0, 0) < max(gains)


@pytest.mark.parametrize("schedules", [1, 17, 112, 113, SCHEDULES])
def test_it_makes_exactly_the_schedules_allowed(schedules):
    assert solve(crowded(1), method="hybrid", schedules=schedules).evaluations == schedules


@pytest.mark.slow
def test_a_run_is_the_same_alone_in_any_batch_and_in_either_layout():
    def searched(problems, runs=1, seed=0, **execution):
        settings = Settings(method="hybrid", schedules=330, runs=runs, seed=seed)
        return outcome(search(problems, solver_for(settings), Execution(**execution)))

    alone = searched([crowded(1)], threads=1)
    assert searched([crowded(2), unpaid(0, 20), crowded(1)], 2, threads=3) == alone
    assert searched([crowded(2), crowded(1)], layout="wide", threads=1) == alone
    assert searched([crowded(1)], seed=1) != alone


@pytest.mark.slow
def test_resuming_gives_the_uninterrupted_result_also_with_another_budget(tmp_path, monkeypatch):
    advance, options = Workers.advance, {"method": "hybrid", "checkpoint_dir": tmp_path, "checkpoint_every": 1}

    def interrupted(workers, until, *arguments):
        if until > 1:
            raise KeyboardInterrupt
        return advance(workers, until, *arguments)

    monkeypatch.setattr("dgpjax.search.lists.search._members_for", lambda *_: 48)  # the same program
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Workers, "advance", interrupted)
        solve(crowded(1), generations=2, **options)
    for generations in (2, 3):
        resumed = solve(crowded(1), generations=generations, resume=True, **options)
        assert outcome(resumed) == outcome(solve(crowded(1), method="hybrid", generations=generations))


@pytest.mark.parametrize("budget", [Budget(seconds=1), Budget(5)])
def test_islands_share_their_best_only_under_a_time_limit(budget):
    method, instance = TaskLists(Settings(method="hybrid")), Instance(crowded(1))
    islands = [Job(instance, range(1), 0, budget, number) for number in (0, 1)]
    for job, makespan, shortfall in zip(islands, (50, 60), (11, 0), strict=True):
        job.islands, job.state = islands, method.init(job)
        job.state.best.makespan[0], job.state.best.shortfall[0] = makespan, shortfall
        job.state.best.cost[0] = makespan
    calls = [method.step(job, 1) for job in islands]
    assert [call.state.best.makespan[0] for call in calls] == [60 if budget.is_timed else 50, 60]
    assert all(call.options.has_neighbours == budget.is_timed for call in calls)


@pytest.mark.slow
def test_it_packs_a_cut_up_rectangle_and_stops_there():
    draw, pieces = random.Random(3), [(60, 12)]
    while len(pieces) < 24:
        pieces.sort(key=np.prod)
        length, amount = pieces.pop()
        if draw.random() < 0.5 and amount > 3:
            pieces += [(length, part := draw.randint(2, amount - 2)), (length, amount - part)]
        else:
            pieces += [(part := draw.randint(length // 3, length // 2), amount), (length - part, amount)]
    tasks = [Task(f"t{n}", modes=[Mode(length, {"R": amount})]) for n, (length, amount) in enumerate(pieces)]
    run = solve(Problem(tasks, [Resource("R", capacity=12)], overhead=1), method="hybrid", time_limit=60).best
    assert (run.status, run.makespan) == ("optimal", 60) and run.evaluations < 10**5


@pytest.mark.slow
def test_a_step_lowers_for_cuda_without_host_callbacks():
    job, method = Job(Instance(crowded(1), wide=True), range(1)), TaskLists(Settings(method="hybrid"))
    job.state = method.init(job)
    call = method.step(job, 1)
    arguments = Stack(2, wide=True).arguments([job.instance.arrays], [call], 0)
    flat, leaves = jax.jit(program_of(call.kernel, arguments, native=False)), jax.tree.leaves(arguments)
    assert "stablehlo.custom_call" not in jax.export.export(flat, platforms=["cuda"])(*leaves).mlir_module()


def test_a_timed_run_starts_again_only_if_more_time_needs_another_population():
    def method(seconds):
        return TaskLists(Settings(method="hybrid", time_limit=seconds))

    job = Job(Instance(crowded(1)), range(1), budget=Budget(seconds=0.001))
    job.state = method(0.001).init(job)
    assert method(0.002).can_resume(job) and not method(600).can_resume(job)
