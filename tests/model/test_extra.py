"""Extra capacity and penalties: what they cost, what the check accepts, and what a results file may claim."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax import Extra, InputError, Link, Mode, Penalty, Placement, Problem, Resource, Task, check, read
from dgpjax.formats import problem_json
from dgpjax.formats.claims import faults
from dgpjax.model.check import violations
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.result import Run
from dgpjax.model.schedule import cost, extra_units
from tests import reference
from tests.random_problems import general_problem, with_extra_and_penalties

PROBLEM = read(Path(__file__).parents[1] / "formats/staffing.json")
GOOD = (
    Placement("frame", "Fitters", 0, 4, mode=0),
    Placement("doors", "Fitters", 2, 9, ((2, 5), (7, 9))),
    Placement("stairs", "Fitters", 4, 10, ((4, 5), (7, 10))),
    Placement("walls", "Painters", 4, 7),
    Placement("trim", "Painters", 9, 12),
)
COST = 10 * (8 + 5 + 4) + 8 * 6 + 2 * 25.5 + 12 + 100 * 1 + 2.5 * 1


def test_a_schedule_pays_for_its_peaks_and_its_late_tasks():
    assert check(PROBLEM, GOOD) == [] and extra_units(PROBLEM, GOOD) == {"Fitters": 2, "Painters": 1}
    assert cost(PROBLEM, GOOD) == COST
    assert (PROBLEM.least_extra, PROBLEM.most_extra) == ((0, 1), (3, 2))


def test_a_booking_without_an_amount_takes_the_extra_units_too():
    (fault,) = check(PROBLEM, (*GOOD[:2], Placement("stairs", "Fitters", 4, 8, ((4, 8),)), *GOOD[3:]))
    assert fault == "task 'stairs' uses 1 of 'Fitters' at 5, but with 2 extra its bookings leave 0"


def test_no_more_units_are_added_than_are_allowed():
    problem = Problem([Task(name, 2) for name in "abc"], [Resource("R", extra=Extra(5, most=1))])
    (fault,) = check(problem, [Placement(name, "R", 0, 2) for name in "abc"])
    assert fault == "tasks 'a', 'b', 'c' use 3 of 'R' at 0, but with 1 extra its capacity is 2"


def test_a_task_may_not_pause_for_a_booking_that_an_extra_unit_makes_room_beside():
    tasks = [Task("a", 2, pausable="bookings"), Task("b", 1), Task("c", 1)]
    problem = Problem(tasks, [Resource("R", busy=[(1, 2, 1)], extra=Extra(5))])
    paused = [Placement("a", "R", 0, 3, ((0, 1), (2, 3))), Placement("b", "R", 3, 4)]
    assert check(problem, [*paused, Placement("c", "R", 4, 5)]) == []
    assert check(problem, [*paused, Placement("c", "R", 3, 4)]) == [
        "task 'a' is paused at 1, but may pause only for bookings"
    ]


@pytest.mark.parametrize(
    ("extra", "stated_cost", "words"),
    [
        ({"Fitters": 2, "Painters": 1}, COST, None),
        ({"Fitters": 2, "Painters": 4}, COST + 3 * 12, None),
        ({"Fitters": 2, "Painters": 4}, COST, "the cost is"),
        ({"Fitters": 2}, COST, "of 'Painters' at 4, but its capacity is 0"),
        ({"Fitters": 4, "Painters": 1}, COST, "may have 3 at most"),
        ({"Fitters": -1}, COST, "-1 extra units"),
        ({"Roofers": 1}, COST, "not in the problem"),
    ],
)
def test_a_run_has_and_pays_for_the_units_that_it_states(extra, stated_cost, words):
    found = list(faults(PROBLEM, Run("staffing", 0, "other", "feasible", stated_cost, 12, GOOD, extra=extra)))
    assert words in found[0] if words else not found


@given(st.integers(0, 10**6))
def test_extra_units_mean_just_a_greater_capacity(seed):
    problem, draw = with_extra_and_penalties(general_problem(seed), seed), random.Random(seed)
    schedule = reference.outcome(problem, [draw.randrange(9) for _ in problem.tasks]).placed
    needed = extra_units(problem, schedule)
    assert check(problem, schedule) == check(problem.with_extra(needed), schedule) == []
    for name, units in needed.items():
        assert any(repr(name) in fault for fault in violations(problem, schedule, needed | {name: units - 1}))


@given(st.integers(0, 10**6))
def test_version_3_round_trips_and_is_written_only_where_it_is_needed(seed):
    problem = with_extra_and_penalties(older := general_problem(seed), seed)
    text = problem_json.problem_to_json(problem)
    assert problem_json.parse("a.json", text, "") == problem
    assert (
        (json.loads(text)["version"] == 3) == (problem != older) == (content_digest(problem) != content_digest(older))
    )


def test_every_price_and_limit_is_part_of_the_digest():
    def digest(extra, penalty):
        return content_digest(
            Problem([Task("a", 2, penalty=penalty), Task("b", 2), Task("c", 2)], [Resource("R", 1, extra=extra)])
        )

    extras, penalties = (
        [None, Extra(2, 1), Extra(3, 1), Extra(2, 2)],
        [None, Penalty(1, 2), Penalty(2, 2), Penalty(1, 3)],
    )
    assert len({digest(extra, penalty) for extra in extras for penalty in penalties}) == 16


def test_mappings_serve_for_both_and_other_values_are_refused():
    assert Resource("R", extra={"cost": 5, "most": 10}).extra == Extra(5, 10)
    assert Task("a", 1, penalty={"after": 12, "rate": 100}).penalty == Penalty(12, 100)
    with pytest.raises(InputError, match=r"resource 'R': extra is 3; give it like"):
        Resource("R", extra=3)
    with pytest.raises(InputError, match=r"task 'a': penalty is .*give it like"):
        Task("a", 1, penalty={"after": 12})
    with pytest.raises(InputError, match="no mode fits"):
        Problem([Task("a", modes=[Mode(1, {"R": 3})])], [Resource("R", extra=Extra(5, 1))])


def test_tasks_that_follow_each_other_share_their_extra_units():
    def task(name, amount, *after):
        return Task(name, after=after, modes=[Mode(2, {"R": amount})])

    def most(link):
        tasks = [task("a", 5), task("wait", 0, "a"), task("b", 3, link), task("c", 4, "wait")]
        return Problem(tasks, [Resource("R", capacity=0, extra=Extra(1))]).most_extra

    assert most("a") == most(Link("wait", "SS")) == (3 + 4,)
    assert most(Link("a", "SS")) == most(Link("a", "FS", -1)) == most(Link("a", "FF")) == (5 + 3,)


def test_what_a_problem_has():
    shop = Problem([Task("a", {"A": 2, "B": 3})], [Resource("A"), Resource("B")], overhead=1)
    assert shop.is_disjunctive and shop.only_makespan_matters and not shop.has_limits
    fined = replace(shop, tasks=[replace(shop.tasks[0], penalty=Penalty(1, 1))])
    assert fined.has_fixed_labour and not fined.only_makespan_matters and not fined.is_plain
    assert not replace(shop, resources=[Resource("A", hire_cost=1), Resource("B")]).has_fixed_labour
    assert not PROBLEM.has_unary_resources and PROBLEM.has_extra and PROBLEM.pauses_for_bookings
