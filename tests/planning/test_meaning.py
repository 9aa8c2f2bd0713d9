"""What a file means: each rule on the smallest project that shows it. No test here loads the JAX search."""

import threading
from dataclasses import replace
from fractions import Fraction

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.planner import Planner, plan_project
from dgpjax.planning.project.project import Booking, Subproject
from dgpjax.planning.project.rows import Assignment, Constraint, Crew, Dependency, Progress
from tests.planning.plans import plan_of
from tests.planning.projects import at, days, on, person, project_of, steps, task, written

NO_JAX = Budget(generations=0)


def planned(*arguments, **flags):
    plan = plan_project(project_of(*arguments, **flags), NO_JAX)
    assert not plan.fall_back and not any(breach.is_fault for breach in plan.breaches)
    return plan


def people(plan):
    return {name: slot.people for name, slot in plan.planned.slots.items()}


def test_the_work_of_someone_who_leaves_comes_first_even_if_the_plan_takes_longer():
    rows = [task("long", 5, "Crane"), task("tail", 5, after=["long"]), task("last", 3, "Crane", "Temp")]
    plan = planned(rows, [person("Crane"), person("Temp", later_capacities=steps((6, 0)))])
    assert (days(plan)["last"], days(plan)["tail"], plan.breaches) == ((1, 3), (11, 17), ())


def test_work_that_nobody_is_there_for_is_a_breach_and_proves_no_price():
    plan = planned([task("a", 5, "Temp"), task("b", 5, "Temp")], [person("Temp", 10, later_capacities=steps((6, 0)))])
    assert ([breach.kind for breach in plan.breaches], plan.least_cost) == (["availability"], None)
    assert plan.planned.overloaded == ("Temp",)


@pytest.mark.parametrize("fields", [{"later_capacities": steps((3, 0))}, {"active": False}, {"is_equipment": True}])
def test_a_cheaper_stand_in_who_cannot_serve_gets_nothing(fields):
    plan = planned([written("a", 1, 5, "Own")], [person("Own", 50), person("Cheap", 10, **fields)], reassign=True)
    assert (people(plan), plan.planned.cost) == ({"a": ("Own",)}, 2000)


@pytest.mark.parametrize(
    ("deadline", "span", "cost"), [(None, (8, 9), 160), (on(8), (5, 8), 480), (on(5), (1, 2), 800)]
)
def test_a_task_waits_for_a_rate_to_fall_as_far_as_the_deadline_allows(deadline, span, cost):
    plan = planned([written("a", 1, 2, "P")], [person("P", 50, later_rates=steps((8, 10)))], deadline=deadline)
    assert (days(plan)["a"], plan.planned.cost, plan.least_cost) == (span, cost, None)


def test_an_assignment_has_dated_rates_of_its_own():
    member = Assignment("P", rate=Fraction(10), later_rates=steps((2, 30)))
    assert planned([written("a", 1, 2, member)], [person("P", 99)]).planned.cost == 320


def test_a_crew_with_no_limit_is_not_levelled_but_still_takes_its_leave():
    rows = [written(name, 1, 2, Assignment("Crew", Fraction(6))) for name in "abc"]
    crew = [person("Crew", has_limit=False)]
    plan = planned(rows, crew)
    assert (plan.as_written.overloads, plan.changes, plan.project.alterations) == ((), (), ())
    assert set(days(planned(rows, crew, [Booking("Crew", on(2), on(2))])).values()) == {(1, 3)}


@pytest.mark.parametrize(("fields", "first"), [({}, "a"), ({"priority": 900}, "b"), ({"stays": True}, "b")])
def test_who_goes_first_among_equal_plans(fields, first):
    plan = planned([written("a", 1, 1, "P"), written("b", 1, 3, "P", **fields)], [person("P")])
    assert days(plan)[first][0] == 1


def test_priority_gives_way_to_the_finish_and_a_task_that_stays_does_not():
    def finish(**fields):
        rows = [written("a", 1, 1, "P"), written("tail", 2, 4, after=["a"]), written("b", 1, 3, "P", **fields)]
        return planned(rows, [person("P")]).planned.last_day

    assert (finish(priority=900), finish(stays=True)) == (on(4), on(9))


def test_a_fixed_date_holds_before_a_deadline():
    fixed = task("fixed", 1, "P", constraints=(Constraint("MSO", at(2, 8)),))
    plan = planned([task("due", 2, "P", deadline=at(2, 17), pausable=False), fixed], [person("P")])
    assert (days(plan)["fixed"], [miss.task for miss in plan.misses]) == ((2, 2), ["due"])


def test_levelling_keeps_the_link_into_a_mandatory_date_where_it_can():
    def plan(day):
        date = Constraint("MSO", at(day, 8))
        rows = [task("other", 3, "P"), task("tail", 9, after=["other"]), task("before", 2, "P")]
        return planned([*rows, task("gate", 1, after=["before"], constraints=(date,), mandatory=True)], [person("P")])

    assert (days(plan(3))["before"], plan(3).breaches) == ((1, 2), ())
    assert (days(plan(2))["gate"], [breach.kind for breach in plan(2).breaches]) == ((2, 2), ["link"])


def test_as_late_as_possible_stops_at_its_successor_and_goes_round_its_person():
    fixed = task("fixed", 1, "P", constraints=(Constraint("MSO", at(5, 8)),))
    rows = [
        task("frame", 5),
        task("deliver", 2, "P", as_late_as_possible=True),
        task("fit", 1, after=["frame", "deliver"]),
    ]
    assert days(planned(rows, [person("P")]))["deliver"] == (4, 5)
    assert days(planned([*rows, fixed], [person("P")]))["deliver"] == (3, 4)


def test_a_level_of_effort_stretches_and_its_cost_decides_the_order():
    links = Dependency("b", "SS"), Dependency("c", "FF")
    rows = [task("b", 1, "P"), task("a", 3, "P"), task("c", 1, "P", after=["b"])]
    plan = planned(
        [*rows, task("watch", 1, "Guard", after=links, level_of_effort=True)], [person("P"), person("Guard", 10)]
    )
    first, last = days(plan)["watch"]
    assert (last - first, plan.planned.cost) == (1, 160)


def test_elapsed_time_holds_a_machine_over_the_weekend_and_keeps_off_its_bookings():
    rows = [task(name, 1, "Rig", elapsed=True, constraints=(Constraint("SNET", at(6)),)) for name in "ab"]
    assert sorted(days(planned(rows, [person("Rig")])).values()) == [(6, 6), (7, 7)]
    assert days(planned(rows[:1], [person("Rig")], [Booking("Rig", on(6), on(6))])) == {"a": (7, 7)}


def test_a_booking_takes_its_hours_or_its_units():
    afternoon = Booking("P", on(1), on(1), times=(at(1, 13), at(1, 17)))
    assert planned([task("a", 1, "P")], [person("P")], [afternoon]).planned.finish == at(2, 12)
    rows = [task("whole", 1, "P"), task("half", 1, Assignment("P", Fraction(1, 2)))]
    plan = planned(rows, [person("P")], [Booking("P", on(1), on(2), units=Fraction(1, 2))])
    assert days(plan) == {"whole": (3, 3), "half": (1, 1)}


def test_under_retained_logic_the_rest_of_a_task_waits_and_so_does_what_starts_with_it():
    begun = Progress(Fraction(1, 2), at(1, 8), at(1, 17))
    rows = [
        task("walls", 4),
        task("cables", 2, after=[Dependency("walls", binds_remaining=True)], progress=begun),
        task("check", 1, after=[Dependency("cables", "SS", binds_remaining=True)]),
    ]
    assert days(planned(rows)) == {"walls": (1, 4), "cables": (1, 5), "check": (5, 5)}


def test_a_successor_may_go_first_where_its_link_allows_it():
    rows = [task("a", 2, "P"), task("b", 1, "P", after=[Dependency("a", "SF")]), task("tail", 3, after=["b"])]
    assert days(planned(rows, [person("P")])) == {"a": (2, 3), "b": (1, 1), "tail": (2, 4)}


def test_three_of_forty_are_found_without_listing_the_crews():
    names = tuple(f"W{number}" for number in range(40))
    rows = [*(task(f"t{n}", 2, crews=(Crew(3, names),)) for n in range(26)), task("own", 4, "W0")]
    project = project_of(rows, [person(name, 10) for name in names])
    assert {len(activity.teams) for activity in Planner(project).network.activities} == {1}
    plan = plan_project(project, NO_JAX)
    assert (plan.planned.last_day, plan.planned.cost, plan.breaches) == (on(4), 26 * 480 + 320, ())


@pytest.mark.parametrize(("deadline", "rates"), [(None, 3 * (1 + 2 + 3)), (on(1), sum(range(1, 10)))])
def test_a_crew_is_of_the_cheapest_that_keep_the_deadline(deadline, rates):
    names = tuple(f"W{rate}" for rate in range(1, 21))
    rows = [task(name, 1, crews=(Crew(3, names),)) for name in "abc"]
    assert planned(rows, [person(n, int(n[1:])) for n in names], deadline=deadline).planned.cost == 8 * rates


def test_a_crew_that_cannot_be_filled_is_refused():
    rows = [task("weld", 1, "A", crews=(Crew(2, ("A", "B"), "Welder"),))]
    with pytest.raises(InputError, match="2 x Welder, and only 1 can serve"):
        planned(rows, [person("A"), person("B")])


@pytest.mark.parametrize(("weight", "first"), [(1, "small"), (3, "big")])
def test_a_portfolio_has_the_least_weighted_delay(weight, first):
    parts = Subproject("Big", priority=Fraction(weight)), Subproject("Small")
    plan = planned(
        [task("big", 4, "P", project="Big"), task("small", 2, "P", project="Small")], [person("P")], (), parts
    )
    assert days(plan)[first][0] == 1


def test_each_project_keeps_its_own_start_and_deadline():
    parts = Subproject("Big", deadline=on(4)), Subproject("Small"), Subproject("Later", at(15, 8), on(15))
    rows = [task("big", 4, "P", project="Big"), task("small", 1, "P", project="Small"), task("x", 2, project="Later")]
    plan = planned(rows, [person("P")], (), parts)
    assert (days(plan), [miss.task for miss in plan.misses]) == ({"big": (1, 4), "small": (5, 5), "x": (15, 16)}, ["x"])


@pytest.mark.parametrize(
    ("count", "most", "hires", "late"), [(4, None, 1, False), (4, 0, 0, True), (30, None, 14, False)]
)
def test_the_fewest_hires_that_keep_the_date(count, most, hires, late):
    rows = [task(f"t{number}", 1, "P") for number in range(count)]
    plan = planned(rows, [person("P", hire_cost=Fraction(100), max_hires=most)], deadline=on(2), hire=True)
    assert (plan.planned.hires.get("P", 0), bool(plan.misses)) == (hires, late)
    assert plan.planned.cost == plan.run.cost == 100 * (1 + hires)


def test_a_plan_that_the_audit_rejects_gives_way_to_one_that_it_accepts():
    planner = Planner(project_of([task("a", 1, "P"), task("b", 1, "P")], [person("P")]))
    rules = planner.searcher.rules
    plan = plan_of(planner, rules.earliest, rules.levelled)
    assert (plan.planned.last_day, plan.breaches) == (on(2), ())
    assert "The audit rejected" in plan.fall_back and "P is needed at 200%" in plan.fall_back
    alone = plan_of(planner, [rules.levelled[0], rules.levelled[1]._replace(finish=at(4, 17))])
    assert alone.breaches and (alone.fall_back, alone.least_cost) == ("", None)


def crowded():
    chains = [
        [task(f"{c}{n}", 1 + (c + n) % 3, "PQ"[n % 2], after=[f"{c}{n - 1}"] * bool(n)) for n in range(c)]
        for c in range(1, 7)
    ]
    return project_of([row for chain in chains for row in chain], [person("P"), person("Q")])


def test_a_watcher_gets_a_valid_plan_at_once_and_a_stop_keeps_the_best_so_far():
    seen, stop = [], threading.Event()
    stop.set()
    plan = plan_project(crowded(), Budget(time_limit=600), Watch(on_plan=seen.append, stop=stop))
    finishes = [each.planned.finish for each in seen]
    assert finishes == sorted(set(finishes), reverse=True) and plan.planned.finish <= finishes[-1]
    assert not any(each.breaches for each in (*seen, plan))


def test_another_plan_can_be_replayed_or_be_the_start():
    project = project_of([task("a", 1, "P"), task("b", 2, "P")], [person("P")])
    other = plan_project(replace(project, rows=(project.rows[0], replace(project.rows[1], priority=900))), NO_JAX)
    assert days(Planner(project).replayed(other.planned)) == days(other) == {"a": (3, 3), "b": (1, 2)}
    best = plan_project(crowded(), NO_JAX).planned
    assert plan_project(crowded(), Budget(1e-6, 0), start_from=best).planned.finish <= best.finish


def test_a_fixed_start_in_someones_leave_is_missed_and_goes_to_whoever_is_there():
    rows = [task("visit", 1, "Fitter", constraints=(Constraint("MSO", at(3)),))]
    crew, away = [person("Fitter", 10), person("Joiner", 20)], (Booking("Fitter", at(3).date(), at(4).date()),)
    kept = planned(rows, crew, bookings=away)
    assert [breach.kind for breach in kept.breaches] == ["constraint"] and [m.what for m in kept.misses] == ["MSO"]
    traded = planned(rows, crew, bookings=away, reassign=True)
    assert (people(traded)["visit"], days(traded)["visit"], traded.breaches) == (("Joiner",), (3, 3), ())
