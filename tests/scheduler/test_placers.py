"""Every placer for general problems against the reference."""

import random
from dataclasses import replace
from unittest import mock

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.model.check import violations
from dgpjax.model.problem import Link, Mode, Problem, Resource, Task
from dgpjax.model.schedule import extra_units
from dgpjax.scheduler.arrays import common_shape, pack, padded, shape_of
from dgpjax.scheduler.extras import least_allowance
from dgpjax.scheduler.placements import placements
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import schedule, schedule_prefix
from dgpjax.scheduler.strategies import NAMED, PACED
from dgpjax.scheduler.table_shape import ALWAYS, BRIEF, MIXED, MOST_SHORTFALL
from tests import reference
from tests.random_problems import general_problem, random_problem, with_extra_and_penalties
from tests.scheduler.running import random_order

LANES = 4
PLACERS = ["timeline", "bitsets", "grid", "quads", "profiles"]
sizes = {"seed": st.integers(0, 10**6), "tasks": st.integers(1, 16), "resources": st.integers(1, 4)}
ROOMY = {"most_modes": 4, "most_uses": 4, "steps": 64}


def shared_shape(problem, placer, wide=False, large=False, **traits):
    """One that all small problems share, so that each placer is compiled once."""
    shape = shape_of(problem, wide, placer)
    traits = {"general": True, "constrained": True, "pausing": MIXED, "team": 0, "budgets": 4, "uses": 1024} | traits
    traits |= {"profiles": {"steps": 2**13, "slots": 2**16}, "bitsets": {"row_bytes": 4160}}.get(placer, {})
    tables = replace(shape.tables, labels=8, modes=256, **traits | (ROOMY if placer == "timeline" else {}))
    return replace(shape, tables=tables, long_times=large or placer == "profiles", large_money=large, degree=32 * wide)


@jax.jit
def whole_and_resumed(arrays, plans, stop):
    return schedule(arrays, plans), schedule(arrays, plans, schedule_prefix(arrays, plans, stop))


def random_plans(problem, draw):
    """For each lane the arguments of `reference.outcome`."""
    count, longest = len(problem.resources), int(problem.mode_table.duration.max())
    for _ in range(LANES):
        yield (
            [
                draw.choice([draw.randrange(NAMED + 5), draw.randrange(NAMED), draw.choice(PACED)])
                for _ in problem.tasks
            ],
            random_order(problem, draw),
            {resource for resource in range(count) if draw.random() < 0.25},
            [float(np.float16(3 * draw.random())) for _ in range(count)],
            [
                draw.choice([0, 0, draw.randint(-longest, longest), draw.choice([0, 0, -999, 999])])
                for _ in problem.tasks
            ],
        )


def as_arrays(problem, shape, lanes):
    genes, orders, excluded, prices, waits = zip(*lanes, strict=True)
    positions = np.argsort(problem.order)[np.transpose(orders)]
    return Plans(
        genes=padded(np.transpose(genes), shape.tasks, np.int16),
        excluded=np.array([[resource in lane for lane in excluded] for resource in range(shape.resources)]),
        order=padded(positions, shape.tasks, np.int16),
        price=padded(np.transpose(prices), shape.resources, np.float32),
        wait=padded(np.transpose(waits), shape.tasks, shape.time),
    )


def assert_equals_reference(problem, shape, seed, bare=False):
    """`bare` plans have nothing but genes."""
    draw, tasks = random.Random(seed), len(problem.tasks)
    lanes = list(random_plans(problem, draw))
    plans = as_arrays(problem, shape, lanes)
    if shape.has_extra:
        asked = np.array([[draw.choice([-1, 0, 0, 1, 2, 99]) for _ in problem.resources] for _ in lanes])
        plans = plans._replace(extra=padded(asked.T, shape.resources, np.int32))
        allowed = np.clip(asked, least_allowance(problem), problem.most_extra).tolist()
        lanes = [(*lane, units) for lane, units in zip(lanes, allowed, strict=True)]
    if bare:
        lanes, plans = [(genes, problem.order) for genes, *_ in lanes], Plans(plans.genes)
    with jax.enable_x64(shape.large_money):
        whole, resumed = jax.device_get(
            whole_and_resumed(pack(problem, shape), plans, np.int32(draw.randint(0, tasks)))
        )
    np.testing.assert_equal(tuple(whole), tuple(resumed._replace(last_finish=None)))
    assert whole.last_finish is None and not np.any([table[tasks:] for table in whole[:3]])
    for lane, plan in enumerate(lanes):
        expected, order = reference.outcome(problem, *plan), plan[1]
        columns = [table[:tasks, lane].tolist() for table in whole[:3]]
        extra = None if whole.extra is None else whole.extra[:, lane]
        rows = placements(problem, order, *columns, extra)
        if extra is not None:
            needed = [extra_units(problem, rows).get(resource.id, 0) for resource in problem.resources]
            assert extra[: len(needed)].tolist() == np.minimum(needed, plan[-1]).tolist()
        assert (columns[0], [rows[task] for task in order]) == (expected.labels, expected.placed)
        assert not violations(problem, rows)
        assert (whole.cost[lane], whole.makespan[lane]) == (expected.cost, max(columns[2]))
        assert (0 if shape.plain else whole.shortfall[lane]) == min(expected.shortfall, MOST_SHORTFALL)
        assert resumed.last_finish[: len(problem.resources), lane].tolist() == expected.last_finish


def suited(placer, *arguments, **switches):
    whole = {"shares": False, "capacities": False} if placer == "bitsets" else {}
    return general_problem(*arguments, **whole | switches)


@pytest.mark.slow
@pytest.mark.parametrize("placer", PLACERS)
@given(longest=st.sampled_from([2, 6, 6, 45]), **sizes)
def test_all_features_mixed(placer, seed, tasks, resources, longest):
    problem = suited(placer, seed, tasks if longest < 9 else 1 + tasks // 3, resources, longest)
    assert_equals_reference(problem, shared_shape(problem, placer), seed)


@pytest.mark.parametrize(
    ("placer", "wide"),
    [
        ("quads", False),
        ("timeline", False),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [("timeline", True), ("grid", False), ("profiles", False)]
        ),
    ],
)
@settings(max_examples=30)
@given(longest=st.sampled_from([2, 6, 6, 45]), bare=st.booleans(), **sizes)
def test_each_lane_has_its_own_extra_units_and_pays_for_its_peak(placer, wide, seed, tasks, resources, longest, bare):
    problem = general_problem(seed, tasks if longest < 9 else 1 + tasks // 3, resources, longest)
    problem = with_extra_and_penalties(problem, seed, longest)
    shape = shared_shape(problem, placer, wide, has_extra=True, has_penalties=True)
    assert_equals_reference(problem, shape, seed, bare=bare and placer != "timeline")


@pytest.mark.slow
def test_bitsets_pay_for_a_person_who_is_all_extra():
    people = [Resource(name, capacity=0, extra={"cost": cost, "most": 1}) for name, cost in (("A", 3), ("B", 5))]
    problem = Problem([Task("a", 70), Task("b", 2, penalty={"after": 1, "rate": 2})], people)
    assert_equals_reference(problem, shared_shape(problem, "bitsets"), 0)


@pytest.mark.slow
@settings(max_examples=10)
@given(**sizes)
def test_the_wide_layout_with_bare_plans_and_large_numbers(seed, tasks, resources):
    problem = general_problem(seed, tasks, resources)
    dear = [replace(resource, rate=round(resource.rate * 9_999_999.01, 4)) for resource in problem.resources]
    problem = replace(problem, resources=dear)
    assert_equals_reference(problem, shared_shape(problem, "timeline", wide=True, large=True), seed, bare=True)


def simplified(problem, pausable):
    tasks = [replace(task, after=[link.task for link in task.links], pausable=pausable) for task in problem.tasks]
    return replace(problem, tasks=tasks)


@pytest.mark.slow
@settings(max_examples=20)
@given(longest=st.sampled_from([6, 32]), **sizes)
def test_the_loop_for_published_problems(seed, tasks, resources, longest):
    problem = general_problem(seed, tasks, resources, longest, due=False, start=False)
    problem = simplified(problem, pausable=False)
    assert_equals_reference(problem, shared_shape(problem, "quads", constrained=False, pausing=BRIEF, team=4), seed)


@pytest.mark.slow
@settings(max_examples=20)
@given(seed=st.integers(0, 10**6), tasks=st.integers(24, 32), longest=st.sampled_from([6, 32]))
def test_the_loop_for_activity_lists_with_many_links(seed, tasks, longest):
    draw, pools = random.Random(seed), [Resource(name, capacity=250 if name == "D" else 9) for name in "ABCD"]

    def task(number):
        mode = Mode(draw.randint(0, longest), {pool.id: draw.randint(0, int(pool.capacity)) for pool in pools})
        earlier = range(number // 8 * 8)
        return Task(
            str(number), None, [str(n) for n in earlier if draw.random() < 0.9], draw.choice([0, 40]), modes=[mode]
        )

    problem = Problem(list(map(task, range(tasks))), pools, overhead=1)
    shape, orders = shape_of(problem), [random_order(problem, draw) for _ in range(19)]
    assert (shape.placer, shape.tables.dense_links) == ("quads", True)
    positions = padded(np.transpose(orders), shape.tasks, np.int16)
    done, _ = jax.device_get(
        whole_and_resumed(pack(problem, shape), Plans(0 * positions, order=positions), np.int32(0))
    )
    for lane in (0, 9, 18):  # the last is in a group that is not full
        expected = reference.outcome(problem, [0] * tasks, orders[lane])
        assert (done.start[:tasks, lane].tolist(), done.cost[lane]) == (
            [row.start for row in expected.placed],
            expected.cost,
        )


@pytest.mark.slow
@given(longest=st.sampled_from([2, 45]), **sizes)
def test_the_timeline_where_nothing_pauses(seed, tasks, resources, longest):
    problem = general_problem(seed, tasks if longest < 9 else 1 + tasks // 3, resources, longest)
    problem = replace(problem, tasks=[replace(task, pausable=False) for task in problem.tasks])
    assert shape_of(problem, placer="timeline").tables.pausing == BRIEF
    assert_equals_reference(problem, shared_shape(problem, "timeline", wide=True, pausing=BRIEF), seed)


@pytest.mark.slow
@settings(max_examples=20)
@given(longest=st.sampled_from([6, 70]), **sizes)
def test_the_loop_for_people_who_pause_without_pdep(seed, tasks, resources, longest):
    problem = simplified(random_problem(seed, tasks, resources, longest, money=9_999_999.01), pausable=True)
    traits = {"general": False, "constrained": False, "pausing": ALWAYS, "team": 1, "budgets": 0}
    with mock.patch("dgpjax.scheduler.scalar.machine_code.has_fast_deposit", return_value=False):
        assert_equals_reference(problem, shared_shape(problem, "bitsets", large=True, **traits), seed)


def placed(problem, placer, waits=None):
    lane = [NAMED] * len(problem.tasks), problem.order, (), [1.0], waits or [0] * len(problem.tasks)
    shape = shared_shape(problem, placer)
    done = jax.device_get(
        whole_and_resumed(pack(problem, shape), as_arrays(problem, shape, [lane] * LANES), np.int32(0))[0]
    )
    rows = placements(problem, problem.order, *(table[: len(problem.tasks), 0] for table in done[:3]))
    return [row.stretches for row in rows], done.shortfall[0]


@pytest.mark.slow
@pytest.mark.parametrize("placer", PLACERS)
def test_cases_worked_by_hand(placer):
    crane, first = [Resource("R", busy=[(4, 8)])], Task("a", modes=[Mode(6)])

    def after_it(pausable):
        return Problem([first, Task("b", 3, [Link("a", "FF")], pausable=pausable)], crane)

    # The floor of 6 falls in the booking, so just the last unit of a task that pauses comes after that.
    assert placed(after_it(True), placer)[0][1] == placed(after_it("bookings"), placer)[0][1] == ((2, 4), (8, 9))
    assert placed(after_it(False), placer)[0][1] == ((8, 11),)
    assert placed(after_it(True), placer, waits=[0, -2])[0][1] == ((0, 1), (3, 4), (8, 9))

    def around_a_visit(pausable):
        return Problem([Task("visit", 1, start=2), Task("b", 3, pausable=pausable, due=4)], crane)

    assert placed(around_a_visit(True), placer, waits=[5, 0]) == ([((2, 3),), ((0, 2), (3, 4))], 0)
    assert placed(around_a_visit("bookings"), placer) == ([((2, 3),), ((3, 4), (8, 10))], 6)


@pytest.mark.slow
def test_problems_of_all_kinds_share_a_shape_that_lowers_for_cuda():
    problems = [random_problem(0, 40, 5), general_problem(1, 9, 2), Problem([Task("a", modes=[Mode(2)])])]
    shape = common_shape(problems, wide=True)
    stacked = jax.tree.map(lambda *tables: np.stack(tables), *(pack(problem, shape) for problem in problems))
    genes = np.full((shape.tasks, 1), 3, np.int16)
    program = jax.jit(jax.vmap(lambda arrays: schedule(arrays, Plans(genes)).cost[0]))
    assert program(stacked).tolist() == [reference.outcome(p, [3] * len(p.tasks)).cost for p in problems]
    assert "custom_call" not in jax.export.export(program, platforms=["cuda"])(stacked).mlir_module()


@pytest.mark.slow
def test_a_task_that_rests_and_then_pauses_for_one_unit_leaves_that_unit_free():
    team = Task("team", pausable=True, modes=[Mode(3, {"R": 1, "S": 1})])
    problem = Problem([team, Task("alone", {"R": 1}, release=3)], [Resource("R"), Resource("S", busy=[(3, 4)])])
    assert placed(problem, "profiles", waits=[-1, 0])[0] == [((0, 1), (2, 3), (4, 5)), ((3, 4),)]


def test_each_kind_of_problem_gets_its_placer():
    def pool(length):
        return Problem([Task("a", modes=[Mode(length, {"R": 2}), Mode(length, {"R": 3})])], [Resource("R", capacity=4)])

    crowd = random_problem(0, 200, 40)
    kinds = [
        random_problem(0, 30, 8),
        crowd,
        pool(9),
        pool(9000),
        replace(pool(9), resources=[Resource(name, capacity=4) for name in "RSTUV"]),
    ]
    assert [shape_of(problem).placer for problem in kinds] == ["gaps", "bitsets", "quads", "profiles", "grid"]
    assert [shape_of(problem, wide=True).placer for problem in (crowd, pool(9))] == ["gaps", "timeline"]


def test_small_projects_share_their_shapes():
    assert len({shape_of(general_problem(seed, 6 + seed % 20)) for seed in range(60)}) <= 2
