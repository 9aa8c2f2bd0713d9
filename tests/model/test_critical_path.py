from dgpjax import Link, Problem, Resource, Task
from dgpjax.model.critical_path import critical_path, earliest_starts, latest_starts, tails
from dgpjax.model.profile import ResourceProfile

LENGTHS = [4, 2, 6, 1]
LINKS = [[], [Link("a", "FF", 3)], [Link("b", "SS", 1)], ["a"]]
PROBLEM = Problem([Task(*row) for row in zip("abcd", LENGTHS, LINKS, [1, 0, 0, 0], strict=True)], [Resource("R")])


def test_both_passes_worked_by_hand():
    assert earliest_starts(PROBLEM, LENGTHS) == [1, 6, 7, 5]
    assert latest_starts(PROBLEM, LENGTHS, [13, 13, 13, 13]) == [1, 6, 7, 12]
    assert tails(PROBLEM, LENGTHS) == [12, 7, 6, 1] and tails(PROBLEM, LENGTHS, [0, 0, 0, 20])[0] == 25


def test_the_critical_path_lets_a_task_stretch_to_a_link_on_its_finish():
    assert critical_path(PROBLEM) == 1 + 4 + 3


def test_a_profile_tells_where_too_little_is_left():
    profile = ResourceProfile([0, 10], [2, 3])
    profile.take(2, 6, 1)
    profile.take(4, 12, 1)
    assert (profile.times, profile.free) == ([0, 2, 4, 6, 10, 12], [2, 1, 0, 1, 2, 3])
    assert profile.shortage(0, 2, 2) is None and profile.shortage(3, 5, 2) == (3, 10)
    profile.take(20, 21, 3)
    assert profile.lacking(0, 30, 1) == [(4, 6), (20, 21)]
