"""Problems small enough for `brute_force`, with their optimum."""

import random
from dataclasses import replace
from functools import cache

from dgpjax import Link, Mode, Problem, Resource, Task
from tests.brute_force import optimum
from tests.random_problems import general_problem, random_problem, with_extra_and_penalties


@cache
def solved(seed):
    """(problem, least cost, least makespan). The deadline is absent, or close to the least makespan on either side."""
    draw = random.Random(seed)
    tasks, resources = draw.choice([1, 2, 3, 3, 3, 4, 4]), draw.randint(1, 3)
    if seed % 4:
        problem = general_problem(seed, tasks, resources, 2 + (tasks < 4), most_modes=2 + (tasks < 4))
    else:
        problem = random_problem(seed, tasks, resources, 2 + (tasks < 4), money=draw.choice([1, 10**6 + 1]))
    return _with_a_deadline(problem, draw)


@cache
def solved_with_extra(seed):
    """As `solved`, with extra units and penalties."""
    draw = random.Random(seed)
    tasks, resources = draw.choice([2, 3, 3, 4]), draw.randint(1, 2)
    problem = general_problem(seed, tasks, resources, 2 + (tasks < 4), most_modes=2, start=seed % 3 == 0)
    return _with_a_deadline(with_extra_and_penalties(problem, seed, 3), draw)


def _with_a_deadline(problem, draw):
    cost, soonest = optimum(problem)
    if (slack := draw.choice([None, -1, 0, 0, 1, 3])) is None or soonest is None:
        return problem, cost, soonest
    problem = replace(problem, deadline=max(0, soonest + slack))
    return problem, *optimum(problem)


def _case(makespan, starts, *tasks, busy=()):
    return Problem(tasks, [Resource("A"), Resource("B", busy=busy)], overhead=1), makespan, starts


NAMED = {
    "a task waits for a later, more urgent one": _case(
        8,
        {"long": 2, "urgent": 1},
        Task("long", {"A": 4}),
        Task("urgent", {"A": 1}, release=1),
        Task("tail", {"B": 6}, ["urgent"]),
    ),
    "a task starts before its predecessor": _case(
        7,
        {"second": 0, "first": 2},
        Task("first", {"A": 3}),
        Task("second", {"A": 2}, [Link("first", "SS", -2)]),
        Task("tail", {"B": 5}, ["second"]),
    ),
    "a task ends before its predecessor starts": _case(
        7,
        {"second": 0, "first": 1},
        Task("first", {"A": 2}),
        Task("second", {"A": 1}, [Link("first", "FF", -2)]),
        Task("tail", {"B": 6}, ["second"]),
    ),
    "a task gives way to a fixed start": _case(
        5, {"free": 2, "fixed": 1}, Task("free", {"A": 3}), Task("fixed", {"A": 1}, start=1)
    ),
    "a task is split for another": _case(
        5,
        {"long": 0, "urgent": 1},
        Task("long", {"A": 4}, pausable=True),
        Task("urgent", {"A": 1}, release=1),
        Task("tail", {"B": 3}, ["urgent"]),
    ),
    "a task pauses to start early and finish late": _case(
        6,
        {"watch": 0},
        Task("first", {"A": 5}),
        Task("watch", None, [Link("first", "FF")], pausable=True, modes=[Mode(2)]),
        Task("tail", {"B": 6}, [Link("watch", "SS")]),
    ),
    "one of a paused team works on something else": _case(
        4,
        {"team": 0, "alone": 1},
        Task("team", pausable="bookings", modes=[Mode(2, {"A": 1, "B": 1})]),
        Task("alone", {"A": 2}),
        busy=[(1, 3)],
    ),
}
"""(problem, the least makespan, which is its cost, and starts that every such schedule has)"""
