"""The search by sweeps, against plain Python and as a whole."""

import random
from dataclasses import replace
from itertools import pairwise

import jax
import numpy as np
import pytest

from dgpjax import Link, Mode, Problem, Resource, Task, solve, tradeoff
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.runner.job import Instance, Job
from dgpjax.runner.search import search
from dgpjax.runner.solver import Solver
from dgpjax.scheduler.arrays import shape_of
from dgpjax.search import hybrid
from dgpjax.search.annealing.search import Annealing
from dgpjax.search.lists.search import TaskLists
from dgpjax.search.sequencing.search import CHAINS, Sequencing
from dgpjax.search.sequencing.shop import is_shop, shop_of
from dgpjax.search.sequencing.sweep import Rules, sweep
from tests.scheduler.running import seeds


def job_shop(seed, makespan=80, machines=6, jobs=8):
    """Each machine's time is cut into tasks that are dealt out to jobs, so a schedule without idle time exists."""
    draw, pieces = random.Random(seed), []
    for machine in range(machines):
        cuts = [0, *sorted(draw.sample(range(1, makespan), 9)), makespan]
        pieces += [(start, end, machine) for start, end in pairwise(cuts)]
    ends, tasks = [(0, [])] * jobs, []
    for number, (start, end, machine) in enumerate(sorted(pieces)):
        job = draw.choice([job for job, (free, _) in enumerate(ends) if free <= start])
        duration = {f"M{other}": end - start + draw.randint(0, 2) for other in draw.sample(range(machines), 2)}
        tasks.append(Task(f"t{number}", duration | {f"M{machine}": end - start}, ends[job][1]))
        ends[job] = end, [f"t{number}"]
    return Problem(tasks, [Resource(f"M{machine}") for machine in range(machines)], overhead=1, name=f"shop{seed}")


def uneven_shop(seed):
    """With random durations there is idle time, so no search stops at its bound."""
    draw, shop = random.Random(seed), job_shop(seed)
    tasks = [
        replace(task, duration={name: draw.randint(20, 200) for name in sorted(task.duration)}) for task in shop.tasks
    ]
    return replace(shop, tasks=tasks)


def office(seed):
    """Teams of people with bookings and rates, tasks that pause, and links of every type."""
    draw, names = random.Random(seed), "ABCDE"

    def task(number):
        modes = [Mode(draw.randint(0, 6), dict.fromkeys(draw.sample(names, draw.randint(0, 2)), 1)) for _ in range(3)]
        kinds = draw.choices(["FS", "SS", "FF", "SF"], [5, 1, 1, 1], k=2)
        earlier = draw.sample(range(number), min(number, draw.randint(0, 2)))
        after = [Link(f"t{other}", kind, draw.randint(-2, 3)) for other, kind in zip(earlier, kinds, strict=False)]
        pausable = draw.choice([False, True, "bookings"])
        return Task(f"t{number}", after=after, release=draw.choice([0, 0, 9]), pausable=pausable, modes=modes)

    def person(name):
        busy = [(start, start + draw.randint(1, 3)) for start in range(draw.randrange(5), 60, draw.randint(6, 12))]
        return Resource(name, draw.randint(1, 4), draw.choice([0, 5]), busy)

    return Problem(list(map(task, range(30))), list(map(person, names)), 45, 20, f"office{seed}")


def timeline_shape(problem, wide=False):
    """One for all offices."""
    shape = shape_of(problem, wide, "timeline")
    return replace(shape, degree=8 * wide, tables=replace(shape.tables, steps=128))


def sequenced(problems, generations, **execution):
    solver = Solver.of(Sequencing(Settings(method="hybrid", generations=generations)), shape=timeline_shape)
    return search(problems, solver, Execution(**execution)).runs


def appended(problem, rows, end=None):
    """Plain Python: each (task, label) goes after all that its team has so far. With `end`, in negative time."""
    sign, times, free = (1 if end is None else -1), {}, {}
    links = [(later.id, link) for later in problem.tasks for link in later.links]
    for task, label in rows:
        mode = task.modes[label]
        ready, least_finish = (task.release if end is None else -end), -(10**6)
        for later, link in links:
            if task.id == (later if end is None else link.task):
                ends = link.type if end is None else ["SF"[each == "S"] for each in link.type[::-1]]
                time = times[link.task if end is None else later][ends[0] == "F"] + link.lag
                ready, least_finish = (
                    (max(ready, time), least_finish) if ends[1] == "S" else (ready, max(least_finish, time))
                )
        ready = max([ready, *(free.get(name, ready) for name in mode.held)])
        busy = [pair for person in problem.resources if person.id in mode.held for pair in person.busy]
        units = [t for t in range(ready, ready + 300) if not any(a <= (t if sign > 0 else ~t) < b for a, b in busy)]
        fits = [(units[n], units[n + mode.duration - 1] + 1) for n in range(200)] if mode.duration else []
        fits = [fit for fit in fits if fit[1] >= least_finish and (task.pausable or fit[1] - fit[0] == mode.duration)]
        times[task.id] = fits[0] if fits else (max(ready, least_finish),) * 2
        free |= dict.fromkeys(mode.held, times[task.id][1])
    return times


@pytest.mark.slow
@pytest.mark.parametrize("backward", [False, True])
def test_a_sweep_without_moves_appends_each_task_at_its_earliest_fit(backward):
    swept = jax.jit(sweep)
    for seed in range(8):
        problem = office(seed)
        instance = Instance(problem, shaping=timeline_shape)
        shop, state = shop_of(instance), Sequencing(Settings()).init(Job(instance, range(1)))
        first, count = shop.first_row[:-1, None], np.maximum(np.diff(shop.first_row), 1)[:, None]
        modes = (first + seeds(seed, 32, CHAINS) % count).astype(np.int32)
        places = [*range(30)[:: -1 if backward else 1], 30, 31]
        order, ends = np.tile(np.int16(places)[:, None], CHAINS), 40 + 3 * np.arange(CHAINS, dtype=np.int32)
        rules = Rules(np.bool_(backward), ends, ends, np.float32(1), None, np.False_)
        done = swept(instance.arrays, shop, rules, state.sequences.swept._replace(mode=modes), order, seeds(0, CHAINS))
        for lane in range(0, CHAINS, 5):
            rows = [(problem.tasks[problem.order[place]], shop.label[modes[place, lane]]) for place in places[:30]]
            expected = appended(problem, rows, int(ends[lane]) if backward else None)
            found = zip(done.start[:30, lane].tolist(), done.finish[:30, lane].tolist(), strict=True)
            assert list(found) == [expected[problem.tasks[task].id] for task in problem.order]


def test_it_finds_a_schedule_without_idle_time_and_stops_there():
    for run in solve([job_shop(1), job_shop(2)], method="hybrid", generations=20).runs:
        assert (run.status, run.makespan) == ("optimal", 80) and len(run.history) < 21


@pytest.mark.slow
def test_with_teams_bookings_and_every_link_its_schedules_pass_the_check_and_improve():
    problems = list(map(office, range(24)))
    first, last = ([(run.shortfall, run.cost) for run in sequenced(problems, count)] for count in (0, 1))
    assert all(after <= before for before, after in zip(first, last, strict=True))
    assert sum(after < before for before, after in zip(first, last, strict=True)) >= 10


@pytest.mark.slow
def test_a_run_is_the_same_in_any_batch_and_in_either_layout():
    def searched(problems, **execution):
        run = sequenced(problems, 1, **execution)[-1]
        return run, run.history.tolist()

    alone = searched([job_shop(1)], threads=1)
    assert searched([job_shop(2), job_shop(1)]) == alone == searched([job_shop(2), job_shop(1)], layout="wide")


def test_a_resumed_run_equals_one_that_had_its_budget_from_the_start(tmp_path):
    problem, options = uneven_shop(3), {"method": "hybrid", "checkpoint_dir": tmp_path}
    solve(problem, generations=1, **options)
    assert (
        solve(problem, generations=2, resume=True, **options).runs
        == solve(problem, method="hybrid", generations=2).runs
    )


@pytest.mark.slow
def test_it_goes_on_from_a_checkpoint_of_another_search(tmp_path, monkeypatch):
    problem, options, step = uneven_shop(3), {"method": "hybrid", "generations": 6}, Annealing.step

    def failing(self, job, most):
        if job.generation >= 4:
            raise RuntimeError("the power is cut")
        return step(self, job, most)

    with monkeypatch.context() as patched:
        patched.setattr(hybrid, "search_for", hybrid.general_search_for)
        unbroken = solve(problem, **options).best
        patched.setattr(Annealing, "step", failing)
        with pytest.raises(RuntimeError, match="power"):
            solve(problem, checkpoint_dir=tmp_path, checkpoint_every=1, **options)
    resumed = solve(problem, checkpoint_dir=tmp_path, resume=True, **options).best
    assert len(resumed.history) == 7 and resumed.cost < unbroken.history[1, 0]
    assert np.array_equal(resumed.history[:2], unbroken.history[:2], equal_nan=True)


@pytest.mark.slow
def test_a_priced_plan_gets_a_stage_of_sweeps(monkeypatch):
    monkeypatch.setattr("dgpjax.search.tradeoff.stages._FEWEST_SEQUENCED", 60)
    shop, stages = job_shop(1), []
    problem = replace(shop, resources=[replace(machine, rate=1) for machine in shop.resources], deadline=82)
    found = tradeoff(problem, generations=2, on_progress=lambda stage, _: stages.append(stage))
    assert "critical chains" in stages and found.result.best.meets_deadline


def test_hybrid_sweeps_where_chains_set_the_cost():
    shop = job_shop(0)
    paid = [replace(machine, rate=1 + number % 2, busy=[(5, 9)]) for number, machine in enumerate(shop.resources)]
    assert hybrid.search_for(shop) is hybrid.search_for(replace(shop, resources=paid, overhead=9)) is Sequencing
    assert hybrid.search_for(replace(shop, resources=paid, overhead=1)) is Annealing
    anyones = [replace(task, duration=3) for task in shop.tasks]
    assert hybrid.search_for(replace(shop, tasks=anyones, resources=paid, overhead=9)) is Annealing
    assert hybrid.search_for(replace(shop, tasks=[*shop.tasks[:-1], replace(shop.tasks[-1], due=70)])) is TaskLists
    assert is_shop(office(0)) and not is_shop(replace(shop, resources=[replace(m, capacity=2) for m in shop.resources]))
