import random

import jax
import numpy as np
import pytest
from hypothesis import given

from dgpjax import functional
from dgpjax.model.check import violations
from dgpjax.model.durations import DISTRIBUTIONS, slice_means
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Link, Problem, Resource, Task
from dgpjax.simulation.problems import network_of
from dgpjax.simulation.schedules import schedule_from
from tests.risk.random_cases import ROOMY, SEEDS, Case, any_problem, classic_problem
from tests.risk.reference import hundredths


@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_the_simulator_equals_the_reference(make, seed):
    Case(make, seed).agrees()


@pytest.mark.slow
@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_the_wide_layout_equals_the_reference(make, seed):
    Case(make, seed).agrees(wide=True)


@pytest.mark.slow
@pytest.mark.parametrize(("tasks", "is_packed"), [(128, True), (129, False)])
def test_problems_on_either_side_of_the_packed_size(tasks, is_packed):
    case = Case(None, 1, classic_problem(1, tasks))
    assert case.network.traits.is_packed == is_packed
    case.agrees()


@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_a_longer_task_changes_no_start_before_it_would_have_ended(make, seed):
    case = Case(make, seed)
    name = random.Random(seed).choice([name for name, mode in case.modes.items() if mode.duration])
    longer = [{**future, name: future[name] + 1 + seed % 5} for future in case.futures]
    for (before, _), (after, _), (*_, log) in zip(case.run(), case.run(longer), case.expected(), strict=True):
        end = 1 + max(time for time, working in enumerate(log) if name in working)
        assert {t: s for t, s in before.items() if s < end} == {t: s for t, s in after.items() if s < end}


@given(seed=SEEDS)
def test_the_reference_keeps_links_dates_capacities_and_bookings(seed):
    case = Case(any_problem, seed)
    for future, (start, finish, log) in zip(case.futures, case.expected(), strict=True):
        for task in case.problem.tasks:
            assert start[task.id] >= max(task.release, task.start or 0)
            assert sum(task.id in working for working in log) == future[task.id]
            for link in (*task.links, *(Link(other, kind) for name, other, kind in case.waits if name == task.id)):
                theirs, own = (start if end == "S" else finish for end in link.type)
                assert own[task.id] >= theirs[link.task] + link.lag
        for resource in case.problem.resources:
            for time, working in enumerate(log):
                used = sum(hundredths(case.modes[name].held.get(resource.id, 0)) for name in working)
                booked = [b[2] if len(b) == 3 else resource.capacity for b in resource.busy if b[0] <= time < b[1]]
                assert used <= max(0, hundredths(resource.capacity - sum(booked)))


@pytest.mark.parametrize(
    ("wait", "message"),
    [(("a", "b", "SS"), "cycle"), (("a", "c", "FS"), "needs two of its tasks"), (("b", "a", "FF"), "needs two")],
)
def test_a_wait_that_cannot_be_kept_is_refused(wait, message):
    with pytest.raises(InputError, match=message):
        network_of(Problem([Task("a", 1), Task("b", 1, ["a"])], [Resource("R")]), [wait])


@pytest.mark.parametrize("make", ROOMY)
@given(seed=SEEDS)
def test_the_planned_durations_give_a_valid_schedule(make, seed):
    case = Case(make, seed)
    planned = {name: mode.duration for name, mode in case.modes.items()}
    for start, _ in case.run([planned] * len(case.futures)):
        labels = [case.labels[task.id] for task in case.problem.tasks]
        schedule = schedule_from(case.problem, labels, [int(start[name]) for name in case.ids])
        assert not violations(case.problem, schedule)
        assert make is any_problem or {placement.task: placement.start for placement in schedule} == start


@pytest.mark.parametrize("mean", [1, 2, 9])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_distribution_has_the_protocols_mean_and_variance(name, mean):
    values, variance = slice_means(name, mean), {"U1": mean / 3, "B1": mean / 3, "EXP": mean**2}.get(name, mean**2 / 3)
    assert values.mean() == pytest.approx(mean) and values.var() == pytest.approx(variance, rel=2e-3)
    assert values.min() >= (mean / 2 if name[0] == "B" else 0) - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "is_64_bit"), [(classic_problem, False), (classic_problem, True), (any_problem, True)]
)
def test_simulate_under_a_users_jit_and_vmap_and_lowered_for_cuda(make, is_64_bit):
    cases = [Case(make, seed) for seed in (3, 6)]
    arguments = [
        np.array([[[order.index(name) for name in case.ids] for order in case.orders] for case in cases]),
        np.array([[[future[name] for name in case.ids] for future in case.futures] for case in cases]),
        np.array([[case.labels[name] for name in case.ids] for case in cases]),
    ]
    with jax.enable_x64(is_64_bit):
        networks = functional.pack_network([case.problem for case in cases])
        makespans = jax.jit(lambda *arguments: jax.vmap(functional.simulate)(networks, *arguments).makespan)
        assert makespans(*arguments).tolist() == [
            [max(end.values()) for _, end, _ in case.expected()] for case in cases
        ]
        assert jax.export.export(makespans, platforms=["cuda"])(*arguments).platforms == ("cuda",)


@pytest.mark.slow
def test_drawn_durations_have_the_given_means():
    problem = Problem([Task("b", 9, ["a"]), Task("a", 4)], [Resource("R")])
    drawn = functional.draw_durations(problem, "U1", jax.random.key(0), 4000)
    assert np.mean(np.asarray(drawn), axis=0).tolist() == pytest.approx([4, 9], abs=0.1)
