import pytest

from dgpjax import Link, Mode, Placement, Problem, Resource, Task
from dgpjax.bounds import Bound, quick_bound
from dgpjax.bounds.explain import describe, diagnose
from tests.tiny_problems import solved

ANN, BOB = Resource("Ann", 1), Resource("Bob", 1)


def explained(problem, *rows):
    schedule = [Placement(*row) for row in rows]
    diagnosis = diagnose(problem, schedule or None)
    return diagnosis, describe(diagnosis)


def test_a_chain_that_is_too_long_is_named():
    tasks = [Task("a", 3), Task("side", 1), Task("b", {"R": 4}, ["a"])]
    diagnosis, text = explained(Problem(tasks, [Resource("R", 1, busy=[(5, 8)]), Resource("S", 1)], deadline=10))
    assert diagnosis.chain == (("a", 0, 0, 3, ()), ("b", 3, 8, 12, ("R",)))
    assert diagnosis.is_impossible and diagnosis.earliest_possible == 12 and not diagnosis.overloads
    assert text.startswith("the deadline of 10 cannot be met.") and "a [0, 3) -> b [8, 12)" in text


def test_overloaded_resources_are_named():
    tasks = [Task(name, {"R": 3}) for name in "abc"] + [Task("d", 1)]
    diagnosis, text = explained(Problem(tasks, [Resource("R", 1, busy=[(0, 2)]), Resource("S", 1)], deadline=8))
    assert diagnosis.overloads == ((("R",), ("a", "b", "c"), 9, 6),) and diagnosis.earliest_possible == 11
    assert "Only R can do 3 of the tasks, which need 9 time units; 6 are free" in text


def test_overloads_count_teams_and_shares():
    tasks = [Task(name, modes=[Mode(3, {"Ann": 0.5, "Crew": 1})]) for name in "abc"]
    pool = [Resource("Ann", busy=[(0, 2, 0.5)]), Resource("Crew", capacity=5)]
    assert explained(Problem(tasks, pool, deadline=4))[0].overloads == ((("Ann",), ("a", "b", "c"), 4.5, 3),)


def test_a_due_date_that_its_chain_and_a_booking_break_needs_no_deadline():
    tasks = [Task("a", {"Ann": 2}, start=1), Task("b", {"Bob": 3}, [Link("a", "FF", 2)], due=6)]
    diagnosis, text = explained(Problem(tasks, [ANN, Resource("Bob", busy=[(3, 5)])]))
    assert diagnosis.is_impossible and not diagnosis.deadline_is_at_fault
    assert text.splitlines() == [
        "task 'b' is due at 6, but cannot finish before 8.",
        "  This chain of tasks leads to it: a [1, 3) -> b [5, 8)",
        "  Its release or fixed start keeps 'a' from starting before 1.",
        "  Bookings hold up b (Bob).",
        "  What would help: a due date of 8 for 'b'.",
    ]


def test_due_dates_that_crowd_one_person_name_her():
    tasks = [Task(name, {"Ann": 3}, due=5) for name in "ab"] + [Task("c", 9)]
    diagnosis, text = explained(
        Problem(tasks, [ANN, BOB], 20), ("a", "Ann", 0, 3), ("b", "Ann", 3, 6), ("c", "Bob", 0, 9)
    )
    assert diagnosis.is_impossible and diagnosis.late_tasks[0].crowding == ((("Ann",), ("a", "b"), 6, 5), 0, 5)
    assert text.startswith("task 'b' is due at 5, but finishes at 6.") and "deadline" not in text


def test_a_miss_that_could_be_avoided_names_what_its_predecessor_waited_for():
    tasks = [Task("other", 4), Task("a", 1), Task("b", 1, ["a"], due=3)]
    diagnosis, text = explained(Problem(tasks, [ANN]), ("other", "Ann", 0, 4), ("a", "Ann", 4, 5), ("b", "Ann", 5, 6))
    assert not diagnosis.is_impossible
    assert "Task 'a' waits while Ann works on other." in text and "a longer search" in text


@pytest.mark.parametrize(("pausable", "clashes"), [(False, True), ("bookings", True), (True, False)])
def test_two_fixed_starts_on_one_person(pausable, clashes):
    tasks = [Task("a", 4, start=2, pausable=pausable), Task("b", 1, start=4)]
    diagnosis, text = explained(Problem(tasks, [Resource("Ann", busy=[(3, 4)] * bool(pausable))]))
    assert diagnosis.is_impossible == clashes
    assert ("the fixed starts of 'a' and 'b' cannot both hold: at 4 they need 2 of Ann, which has 1" in text) == clashes


def test_two_fixed_starts_against_a_link():
    _, text = explained(Problem([Task("a", 4, start=2), Task("b", 1, ["a"], start=4)], [ANN, BOB]))
    assert text.startswith("task 'b' is fixed to start at 4, but cannot start before 6.") and "keeps 'a' from" in text


def test_a_budget_that_cannot_hold_has_its_least_total():
    tasks = [
        Task(name, modes=[Mode(1, spends={"steel": 9}), Mode(2, spends={"steel": least})])
        for name, least in (("a", 2.5), ("b", 4))
    ]
    diagnosis, text = explained(Problem(tasks, budgets={"steel": 6, "cash": 1}))
    assert diagnosis.is_impossible and diagnosis.overspends == (("steel", 6, None, 6.5, ("b", "a")),)
    assert text.startswith("the budget 'steel' of 6 cannot hold: any modes spend at least 6.5.")


def test_a_budget_and_a_deadline_that_exclude_each_other():
    problem = Problem([Task("a", modes=[Mode(1, spends={"cash": 9}), Mode(5)])], deadline=3, budgets={"cash": 2})
    diagnosis, text = explained(problem, ("a", None, 0, 1, None, 0))
    assert diagnosis.is_impossible and "no schedule ends before 5" in text and "spend 9 of 'cash'" in text


def test_a_bound_at_hand_is_used():
    assert diagnose(Problem([Task("a", 3)], [ANN], 2), None, bound=Bound(0, 77)).earliest_possible == 77


@pytest.mark.slow
def test_nothing_that_can_be_done_is_called_impossible():
    for problem, cost, _ in map(solved, range(150)):
        diagnosis = diagnose(problem, None, bound=quick_bound(problem))
        assert describe(diagnosis) and (cost is None or not diagnosis.is_impossible), problem.name
