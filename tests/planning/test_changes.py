"""What a plan changes, what it leaves alone, and why."""

import pytest

from dgpjax.planning.planner import Planner
from tests.planning.files import ms_project as ms
from tests.planning.files.ms_project import assign, at, document, end, hours, link, person, task
from tests.planning.files.samples import days
from tests.planning.plans import solved


def dated(uid, first, last, *links, **fields):
    """Within one week."""
    return task(uid, 8 * (last - first + 1), *links, Start=at(first), Finish=end(last), **fields)


def plan_of(folder, tasks, work, people=(), **options):
    """`work` has the person of each task."""
    people = people or [person(uid) for uid in set(work.values())]
    return solved(ms.project_of(folder, document(tasks, people, [assign(*pair) for pair in work.items()]), **options))


def reasons(plan):
    return {change.task: (change.reason.kind, change.reason.task) for change in plan.changes}


def test_the_task_that_others_wait_for_goes_first_and_only_the_other_moves(tmp_path):
    tasks = [dated(1, 4, 5), dated(2, 4, 6), dated(3, 7, 8, link(2))]
    plan = plan_of(tmp_path, tasks, {1: 1, 2: 1})
    assert days(plan.planned) == {"1": "07-08", "2": "04-06", "3": "07-08"}
    assert reasons(plan) == {"1": ("person", "2")}
    ((who, start, finish, units, capacity, clash),) = plan.as_written.overloads
    assert (who, start.day, finish.day, units, capacity, clash) == ("P1", 4, 5, 2, 1, ("1", "2"))
    assert plan.soonest == plan.planned.finish


def test_one_clash_does_not_shuffle_the_rest(tmp_path):
    queue = [dated(uid, uid + 3, uid + 3, LevelingDelay=14400 * (uid - 1)) for uid in (1, 2, 3, 4)]
    plan = plan_of(tmp_path, [*queue, dated(5, 4, 7), dated(6, 4, 8)], {1: 1, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2})
    assert len(plan.changes) == 1
    assert [days(plan.planned)[task] for task in "1234"] == ["04-04", "05-05", "06-06", "07-07"]


def test_a_levelling_delay_stays_without_a_clash_and_goes_where_it_helps(tmp_path):
    delayed = dated(1, 7, 8, LevelingDelay=3 * 14400)
    calm = plan_of(tmp_path, [delayed], {1: 1})
    assert (days(calm.planned), calm.searched, calm.difference) == ({"1": "07-08"}, False, None)
    clash = plan_of(tmp_path, [delayed, dated(2, 7, 8, Manual=1)], {1: 1, 2: 1})
    assert days(clash.planned) == {"1": "04-05", "2": "07-08"}


def test_ignore_dates_frees_manual_tasks_as_far_as_it_helps_but_no_constraint(tmp_path):
    held = {"ConstraintType": ms.SNET, "ConstraintDate": at(8)}
    tasks = [dated(1, 18, 19, Manual=1), dated(2, 6, 6, Manual=1), dated(3, 8, 8, **held)]
    assert plan_of(tmp_path, tasks, {}).changes == ()
    assert days(plan_of(tmp_path, tasks, {}, ignore_dates=True).planned) == {"1": "04-05", "2": "06-06", "3": "08-08"}


def test_work_done_stays_though_it_breaks_a_link_and_a_capacity(tmp_path):
    done = {"PercentComplete": 100, "ActualStart": at(4), "ActualFinish": end(5)}
    half = {"PercentComplete": 50, "ActualStart": at(4), "RemainingDuration": hours(16)}
    tasks = [
        dated(1, 4, 5, **done),
        dated(2, 4, 5, link(1), **done),
        dated(3, 4, 7, link(2), **half),
        dated(4, 8, 8, link(3)),
    ]
    arguments = tmp_path, tasks, dict.fromkeys((1, 2, 3, 4), 1), [person(1, StandardRate=10)]
    plan = plan_of(*arguments)
    assert (plan.as_written.overloads, plan.changes, plan.planned.cost, plan.run.cost) == ((), (), 720, 720)
    later = plan_of(*arguments, today="2027-01-12")
    assert days(later.planned) == {"1": "04-05", "2": "04-05", "3": "04-13", "4": "14-14"}
    assert [(s.start.day, s.last_day.day, s.done) for s in later.planned.slots["3"].stretches] == [
        (4, 5, True),
        (12, 13, False),
    ]
    assert reasons(later) == {"3": ("today", None), "4": ("link", "3")}
    assert days(later.as_written) == days(plan.planned)


def test_shares_fit_side_by_side_up_to_the_capacity(tmp_path):
    work = [assign(uid, 1, Units=units) for uid, units in ((1, 0.5), (2, 1), (3, 0.75))]
    text = document([dated(uid, 4, 5) for uid in (1, 2, 3)], [person(1, MaxUnits=1.5)], work)
    plan = solved(ms.project_of(tmp_path, text))
    assert (plan.planned.last_day.day, len(plan.changes)) == (7, 1)


@pytest.mark.parametrize(
    ("groups", "expected"),
    [(("a", "a", "b"), {"P1", "P2"}), (("", "", ""), {"P1", "P2", "P3"}), (("a", "b", ""), {"P1"})],
)
def test_reassign_opens_a_task_to_the_group_or_else_to_everyone(tmp_path, groups, expected):
    people = [person(uid, Group=group) for uid, group in enumerate(groups, 1)]
    started = dated(3, 4, 5, PercentComplete=50)
    work = [assign(1, 1), assign(2, 1), assign(2, 2), assign(3, 1)]
    project = ms.project_of(tmp_path, document([dated(1, 4, 5), dated(2, 4, 5), started], people, work), reassign=True)
    alone, team, begun = (activity.teams for activity in Planner(project).network.activities)
    assert ({team.people[0] for team in alone}, len(team), len(begun)) == (expected, 1, 1)


def test_reassign_hands_over_no_more_than_it_must(tmp_path):
    tasks = [dated(1, 4, 5), dated(2, 4, 5), dated(3, 4, 5), dated(4, 6, 6, link(1))]
    people = [person(uid) for uid in (1, 2, 3)]
    plan = plan_of(tmp_path, tasks, {1: 3, 2: 3, 3: 1, 4: 2}, people, reassign=True)
    assert [(change.moved, change.reassigned) for change in plan.changes] == [(False, True)]


def test_reassign_buys_the_least_help_that_meets_the_deadline(tmp_path):
    people = [person(1, StandardRate=10), person(2, StandardRate=30)]
    arguments = tmp_path, [dated(1, 4, 6), dated(2, 4, 4), dated(3, 4, 5)], {1: 1, 2: 1, 3: 1}, people
    assert plan_of(*arguments, reassign=True).planned.cost == 480
    plan = plan_of(*arguments, reassign=True, deadline="2027-01-08")
    assert (plan.planned.cost, plan.planned.slots["2"].people, plan.misses) == (640, ("P2",), ())


def test_added_bookings_and_holidays_are_changes_and_not_how_it_was_written(tmp_path):
    (tmp_path / "leave.csv").write_text("person,from,what\nP1,2027-01-05,Course\nall,2027-01-07,\n")
    plan = plan_of(tmp_path, [dated(1, 4, 5), dated(2, 6, 6, link(1))], {1: 1}, bookings=tmp_path / "leave.csv")
    assert (days(plan.as_written), plan.difference) == ({"1": "04-05", "2": "06-06"}, None)
    assert (plan.as_written.overloads[0].capacity, days(plan.planned)) == (0, {"1": "04-06", "2": "08-08"})
    assert (plan.changes[0].reason.kind, plan.changes[0].reason.what) == ("booking", "Course")


def test_an_elapsed_lag_is_kept_wherever_the_search_puts_its_task(tmp_path):
    """Pouring on Friday lets it cure over the weekend, and pouring first does not."""
    tasks = [dated(1, 4, 7), dated(2, 4, 4), dated(3, 7, 7, link(2, lag=48, form=8)), dated(4, 8, 8, link(1))]
    plan = plan_of(tmp_path, tasks, {1: 1, 2: 1, 3: 2, 4: 2})
    slots = plan.planned.slots
    assert (slots["3"].start - slots["2"].finish).total_seconds() >= 48 * 3600
    assert (plan.planned.last_day.day, plan.planned.overloads) == (11, ())
