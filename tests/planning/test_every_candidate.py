"""Whichever step of the search makes a plan, the audit accepts it, and all who price it agree."""

import os
import random
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import pytest

from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.planner import Planner
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.project import Booking, Subproject
from dgpjax.planning.project.rows import Assignment, Constraint, Crew, Dependency, Progress
from tests.planning.plans import plan_of, solved
from tests.planning.projects import DAY, at, on, person, project_of, steps, task

SEEDS = range(int(os.environ.get("RANDOM_CANDIDATES", 40)))
NAMES = tuple(f"P{number}" for number in range(8))
CALENDARS = Calendar.of(range(6)), Calendar.of((0, 1, 3, 4)), Calendar((((780, 1020), (1080, 1320)),) * 5 + ((),) * 2)


def random_person(chance, name):
    pick = chance.choice
    oddities = [
        {"later_rates": steps((pick([3, 9]), pick([5, 70])))},
        {"later_capacities": steps((pick([8, 15]), pick([0, 0, 0.5, 2])))},
        {"later_capacities": steps((4, pick([0, 0.5])), (9, 1))},
        {"has_limit": False},
        {"calendar": pick(CALENDARS)},
        {"days_off": frozenset({pick([0, 2])})},
        {"hire_cost": Fraction(100)},
        {"max_hires": pick([0, 1])},
    ]
    fields = {key: value for oddity in oddities if chance.random() < 0.12 for key, value in oddity.items()}
    return person(name, pick([0, 20, 20, 50]), pick([1, 1, 1, 2]), **fields)


def random_task(chance, number, parts):
    pick, name = chance.choice, str(number)
    lags = [timedelta(0)] * 3 + [DAY, -DAY / 2]
    after = [
        Dependency(str(before), pick(["FS", "FS", "FS", "SS", "FF", "SF"]), pick(lags))
        for before in chance.sample(range(number), min(number, pick([0, 1, 1, 2])))
    ]
    team = [Assignment(who, Fraction(pick([1, 1, 1, 0.5, 2]))) for who in chance.sample(NAMES[:4], pick([0, 1, 1, 2]))]
    row = task(name, pick([0, 0.5, 1, 2, 3]), *team, after=after, project=pick(parts))
    oddities = [
        {"crews": (Crew(pick([2, 3]), NAMES[pick([0, 4]) :], "Crew"),)} if len(team) < 2 else {},
        {"elapsed": True, "duration": timedelta(pick([1, 3]))},
        {"pausable": True},
        {"as_late_as_possible": True},
        {"level_of_effort": True} if row.duration else {},
        {"stays": True},
        {"priority": pick([100, 900])},
        {"calendar": pick(CALENDARS)},
        {"constraints": (Constraint("MSO", at(pick([3, 10]), 8)),), "mandatory": pick([False, True])},
        {"deadline": at(pick([5, 12]), 17)},
        {"progress": Progress(Fraction(pick([1, 2]), 2), at(1, 8))} if row.duration else {},
    ]
    return replace(row, **{key: value for oddity in oddities if chance.random() < 0.1 for key, value in oddity.items()})


def random_project(seed):
    chance = random.Random(seed)
    parts = [Subproject("A", deadline=on(12)), Subproject("B", at(3, 8), priority=Fraction(2))] * (seed % 4 == 0)
    rows = [random_task(chance, number, [p.name for p in parts] or [""]) for number in range(chance.randint(4, 14))]
    bookings = [
        Booking("P0", on(3), on(4)),
        Booking("P1", on(2), on(2), times=(at(2, 13), at(2, 17))),
        Booking("P2", on(2), on(9), units=Fraction(1, 2)),
    ]
    flags = {"reassign": True, "overhead": "40", "deadline": on(17), "today": on(3), "hire": True}
    flags = {name: value for name, value in flags.items() if chance.random() < 0.3}
    people = [random_person(chance, name) for name in NAMES]
    return project_of(rows, people, chance.sample(bookings, chance.randint(0, 3)), parts, **flags)


def assert_sound(plan):
    assert not plan.fall_back
    assert not [breach for breach in plan.breaches if breach.is_fault]
    assert not plan.misses or plan.breaches or any(row.stays for row in plan.project.tasks)


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= 8)) for seed in SEEDS])
def test_the_priority_rules(seed):
    planner = Planner(random_project(seed))
    rules, unchanging = planner.searcher.rules, []
    for layout in (rules.levelled, rules.packed, rules.shared_out, *rules.others()):
        plan, merit = plan_of(planner, layout), planner.searcher.judge.merit(layout)
        # A rule may give work to someone who has left, as long as the merit knows of it.
        assert all(breach.kind == "availability" and merit.unavailable for breach in plan.breaches if breach.is_fault)
        unchanging.append(float(plan.planned.cost) - merit.cost)
    assert unchanging == pytest.approx([unchanging[0]] * len(unchanging), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_the_searches(seed):
    project = random_project(seed)
    assert_sound(solved(project, seconds=0.5))
    assert_sound(Planner(project).plan(Budget(time_limit=1, generations=0)))


@pytest.mark.slow
def test_the_jax_search_keeps_a_leaver_s_dates_and_shows_each_better_plan():
    """Temp is the cheaper, but is there for only 5 of the 16 tasks."""
    rows = [task(f"t{number}", 1, "Own") for number in range(16)]
    people = [person("Own", 50), person("Temp", 10, later_capacities=steps((6, 0)))]
    seen, stages = [], set()
    watch = Watch(on_plan=seen.append, on_progress=lambda stage, _: stages.add(stage))
    plan = Planner(project_of(rows, people, reassign=True)).plan(Budget(generations=3), watch)
    assert (plan.run.method, plan.breaches, plan.planned.cost) == ("hybrid", (), 5 * 80 + 11 * 400)
    assert seen[-1].planned.cost == plan.planned.cost and "local search" in stages
    assert all(option.timetable.cost >= plan.planned.cost for option in plan.curve)
