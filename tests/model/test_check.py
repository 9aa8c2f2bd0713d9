import pytest

from dgpjax import Link, Placement, Problem, Resource, Task, check
from dgpjax.model.schedule import cost

PROBLEM = Problem(
    [
        Task("a", 2, release=1),
        Task("b", {"R": 3}, ["a"], pausable=True),
        Task("c", 2, [Link("b", "SS", 1)]),
        Task("m", 0, [Link("b", lag=1)]),
    ],
    [Resource("R", 1.01, 10, [(4, 6), (5, 6)]), Resource("S", 2.5, 20), Resource("T", 0.125, 40)],
)
GOOD = {
    "a": Placement("a", "R", 1, 3),
    "b": Placement("b", "R", 3, 8, ((3, 4), (6, 8))),
    "c": Placement("c", "S", 4, 6),
    "m": Placement("m", None, 9, 9),
}


def test_a_good_schedule_and_its_cost():
    assert check(PROBLEM, list(GOOD.values())) == []
    assert cost(PROBLEM, list(GOOD.values())) == 72.765  # 3.635 × 9 + 10 + 5.05 + 20 + 5


@pytest.mark.parametrize(
    ("placement", "words"),
    [
        (("a", "R", 0, 2), "before its release"),
        (("a", "S", 2, 4), "predecessor 'a' allows 4"),
        (("a", "R", 1, 2), "needs 2"),
        (("a", None, 1, 1), "has no resource"),
        (("a", "X", 1, 3), "cannot do it"),
        (("b", "S", 3, 6), "cannot do it"),
        (("b", "R", 3, 6), "overlaps a booking"),
        (("b", "R", 3, 8, ((6, 8), (3, 4))), "do not run in order"),
        (("b", "R", 3, 8, ((3, 4), (7, 8))), "needs 3"),
        (("c", "S", 3, 5), "predecessor 'b' allows 4"),
        (("c", "R", 7, 9), "overlaps task"),
        (("c", "R", 4, 6), "overlaps a booking"),
        (("c", "S", 4, 7, ((4, 5), (6, 7))), "not pausable"),
        (("m", None, 8, 8), "allows 9"),
        (("m", None, 9, 10), "takes time"),
        (("m", "S", 9, 9), "must be null"),
        (("z", "S", 9, 9), "not in the problem"),
    ],
)
def test_each_broken_rule_is_found(placement, words):
    schedule = list((GOOD | {placement[0]: Placement(*placement)}).values())
    assert words in " ".join(check(PROBLEM, schedule))


def test_every_task_is_scheduled_once():
    schedule = [GOOD[name] for name in "aabc"]
    assert check(PROBLEM, schedule) == ["task 'm' is not scheduled", "task 'a' is scheduled 2 times"]


def test_the_fixed_order_takes_the_first_listed_task_that_is_ready():
    assert Problem([Task("a", 1, ["c"]), Task("b", 1), Task("c", 1), Task("d", 1)], [Resource("R", 1)]).order == (
        1,
        2,
        0,
        3,
    )
