"""Each kind of breach is planted in a plan that was made by hand, and the audit must find it.

Days are those of March 2027, whose 1st is a Monday.
"""

from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgpjax.planning.audit import audit
from dgpjax.planning.audit.hours import Hours, minute
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, Timetable
from dgpjax.planning.project.calendars import Calendar, Special
from dgpjax.planning.project.project import Booking, Project, Resource, Step, Subproject
from dgpjax.planning.project.rows import Assignment, Constraint, Crew, Dependency, Progress, Row

DAY = timedelta(hours=8)
FITTER, PAINTER = Resource("Fitter", rate=Fraction(50)), Resource("Painter", rate=Fraction(30))


def at(day, hour=8):
    return datetime(2027, 2, 28, hour) + timedelta(day)


def row(name, days, *people, **fields):
    return Row(name, name, days * DAY, team=tuple(map(Assignment, people)), **fields)


def slot(name, *spans, done=False, **wages):
    """`spans` are first and last days, and `wages` what each person is paid."""
    stretches = tuple(Stretch(at(first), at(last, 17), DAY, done) for first, last in spans)
    team = tuple(Part(person, Fraction(1), stretches, Fraction(cost)) for person, cost in wages.items())
    return Slot(name, stretches[0].start, stretches[-1].finish, stretches, team)


ROWS = row("Fit", 2, "Fitter"), row("Paint", 3, "Painter", links=(Dependency("Fit"),)), row("Seal", 1, "Fitter")
SLOTS = slot("Fit", (1, 2), Fitter=800), slot("Paint", (3, 5), Painter=720), slot("Seal", (3, 3), Fitter=400)
PROJECT = Project("Shed", ROWS, (FITTER, PAINTER), start=at(1))


def found(*slots, hires=(), **changes):
    """With some slots replaced, and some rows, people or fields of the project changed."""
    rows = tuple(replace(each, **changes.pop(each.id, {})) for each in ROWS)
    people = tuple(replace(each, **changes.pop(each.name, {})) for each in PROJECT.resources)
    project = replace(PROJECT, rows=rows, resources=people, **changes)
    return audit(project, Timetable(project, {each.task: each for each in (*SLOTS, *slots)}, hires=dict(hires)))


def after(task, kind="FS", lag=0 * DAY, **fields):
    return {"links": (Dependency(task, kind, lag, **fields),)}


def fixed(kind, day, hour=8):
    return {"constraints": (Constraint(kind, at(day, hour)),)}


def from_day(day, value):
    return (Step(at(day, 0), Fraction(value)),)


def leave(name, day, **fields):
    return (Booking(name, at(day).date(), at(day).date(), **fields),)


SEALED_EARLY, SEALED_BY_PAINTER = slot("Seal", (2, 2), Fitter=400), slot("Seal", (1, 1), Painter=240)
HALF = Fraction(1, 2)
TWICE = Stretch(at(3), at(3, 17), DAY, done=True), Stretch(at(3), at(3, 17), DAY)
HALF_SEALED = Slot("Seal", at(3), at(3, 17), TWICE, (Part("Fitter", Fraction(1), TWICE, Fraction(800)),))
FAULTS = {
    "a link": ("link", [slot("Paint", (2, 4), Painter=720)], {}),
    "a lag": ("link", [], {"Paint": after("Fit", lag=DAY / 8)}),
    "an elapsed lag": ("link", [], {"Paint": after("Fit", lag=timedelta(hours=16), elapsed=True)}),
    "a lag in per cent": ("link", [], {"Paint": after("Fit", share=HALF)}),
    "a lead that is too long": ("link", [slot("Paint", (1, 3), Painter=720)], {"Paint": after("Fit", lag=-DAY)}),
    "a start-start link": ("link", [], {"Seal": after("Paint", "SS", DAY)}),
    "a finish-finish link": ("link", [], {"Seal": after("Paint", "FF")}),
    "a start-finish link": ("link", [], {"Seal": after("Paint", "SF", 2 * DAY)}),
    "a level of effort that ends early": ("link", [], {"Seal": after("Paint", "FF") | {"level_of_effort": True}}),
    "the earliest start": ("early", [], {"Seal": fixed("SNET", 4)}),
    "the earliest finish": ("early", [], {"Seal": fixed("FNET", 4, 17)}),
    "the date that places it": ("early", [], {"Seal": {"start": at(4)}}),
    "the project's start": ("early", [], {"start": at(2)}),
    "today": ("early", [], {"not_before": at(2, 0)}),
    "an overload": ("overload", [SEALED_EARLY], {}),
    "an overload with a booking": ("overload", [], {"bookings": leave("Painter", 4, units=HALF)}),
    "leave": ("availability", [], {"bookings": leave("Painter", 4)}),
    "an afternoon off": ("availability", [], {"bookings": leave("Painter", 4, times=(at(4, 13), at(4, 17)))}),
    "a weekly day off": ("availability", [], {"Painter": {"days_off": frozenset({3})}}),
    "a stand-in who has not come": (
        "availability",
        [SEALED_BY_PAINTER],
        {"reassign": True, "Painter": {"capacity": Fraction(0), "later_capacities": from_day(2, 1)}},
    ),
    "a holiday": ("work", [], {"calendar": Calendar(specials=(Special(at(4).date(), at(4).date()),))}),
    "a weekend": ("work", [slot("Seal", (6, 6), Fitter=400)], {}),
    "too little time": ("work", [slot("Paint", (3, 4), Painter=720)], {}),
    "too much time": ("work", [slot("Seal", (3, 4), Fitter=400)], {}),
    "a split": ("work", [slot("Paint", (3, 3), (5, 8), Painter=720)], {}),
    "other dates than it is worked": ("work", [SLOTS[2]._replace(finish=at(4, 17))], {}),
    "another person": ("team", [SEALED_BY_PAINTER], {}),
    "nobody": ("team", [slot("Seal", (3, 3))], {}),
    "an inactive stand-in": ("team", [SEALED_BY_PAINTER], {"reassign": True, "Painter": {"active": False}}),
    "a stand-in of another trade": ("team", [SEALED_BY_PAINTER], {"reassign": True, "Painter": {"group": "Paint"}}),
    "a crew that is short": ("team", [], {"Seal": {"team": (), "crews": (Crew(2, ("Fitter", "Painter")),)}}),
    "a hire that nobody allowed": ("team", [], {"hires": {"Fitter": 1}}),
    "too many hires": ("team", [], {"hires": {"Fitter": 2}, "hire": True, "Fitter": {"max_hires": 1}}),
    "recorded work that moved": (
        "recorded",
        [slot("Seal", (3, 3), done=True, Fitter=400)],
        {"Seal": {"progress": Progress(Fraction(1), at(1), at(1, 17))}},
    ),
    "work that goes on before it has begun": (
        "recorded",
        [HALF_SEALED],
        {"Seal": {"duration": 2 * DAY, "progress": Progress(HALF, at(3))}},
    ),
    "a wrong price": ("cost", [slot("Seal", (3, 3), Fitter=399)], {}),
    "a rate that has risen": ("cost", [], {"Painter": {"later_rates": from_day(5, 60)}}),
    "a fixed cost left out": ("cost", [], {"Seal": {"fixed_cost": Fraction(5)}}),
}
FORCED = {
    "the deadline": ("deadline", [], {"deadline": date(2027, 3, 4)}),
    "a task's deadline": ("deadline", [], {"Paint": {"deadline": at(5, 12)}}),
    "a project's deadline in a portfolio": (
        "deadline",
        [],
        {"Paint": {"project": "B"}, "subprojects": (Subproject("B", deadline=date(2027, 3, 4)),)},
    ),
    "the latest start": ("constraint", [], {"Seal": fixed("SNLT", 2)}),
    "a fixed start that falls in leave": (
        "constraint",
        [slot("Seal", (4, 4), Fitter=400)],
        {"Seal": fixed("MSO", 3), "bookings": leave("Fitter", 3)},
    ),
    "a fixed finish": ("constraint", [], {"Seal": fixed("MFO", 2, 17)}),
    "a mandatory date": ("link", [], {"Seal": after("Paint") | fixed("MSO", 3) | {"mandatory": True}}),
    "a task that stays": ("stays", [], {"Seal": {"stays": True, "start": at(1)}}),
    "someone who has left": ("availability", [], {"Painter": {"later_capacities": from_day(5, 0)}}),
}
FINE = {
    "nothing": ([], {}),
    "a lead": ([slot("Paint", (2, 4), Painter=720)], {"Paint": after("Fit", lag=-DAY)}),
    "a crew of unknown size": ([SEALED_EARLY], {"Fitter": {"has_limit": False}}),
    "a hire": ([SEALED_EARLY], {"hire": True, "hires": {"Fitter": 1}}),
    "a stand-in": ([SEALED_BY_PAINTER], {"reassign": True}),
    "a pause for leave": ([slot("Paint", (3, 3), (5, 8), Painter=720)], {"bookings": leave("Painter", 4)}),
    "a split that is allowed": ([slot("Paint", (3, 3), (5, 8), Painter=720)], {"Paint": {"pausable": True}}),
    "one task that asks too much": ([], {"Painter": {"capacity": HALF}}),
    "each day at its rate": ([slot("Paint", (3, 5), Painter=960)], {"Painter": {"later_rates": from_day(5, 60)}}),
}


@pytest.mark.parametrize("name", [*FAULTS, *FORCED])
def test_a_planted_breach_is_found(name):
    kind, slots, changes = (FAULTS | FORCED)[name]
    result = found(*slots, **changes)
    assert {breach.kind for breach in result.breaches} == {kind}, result.breaches
    assert result.accepted == (name in FORCED)


@pytest.mark.parametrize("name", FINE)
def test_a_valid_plan_passes(name):
    slots, changes = FINE[name]
    assert found(*slots, **changes).breaches == ()


def test_the_cost_has_wages_hires_and_overhead():
    result = found(hires={"Fitter": 1}, hire=True, overhead=Fraction(10), Fitter={"hire_cost": Fraction(100)})
    assert result == ((), 800 + 720 + 400 + 2 * 100 + 5 * 10)


def test_a_missing_task_is_found():
    assert not audit(PROJECT, Timetable(PROJECT, {each.task: each for each in SLOTS[:2]})).accepted


def test_elapsed_tasks_that_meet_only_at_the_weekend_overload_their_machine():
    def running(name, start):
        stretch = Stretch(start, start + timedelta(2), timedelta(2))
        return Slot(name, start, stretch.finish, (stretch,), (Part("Rig", Fraction(1), (stretch,), Fraction(0)),))

    project = Project("Lab", tuple(row(name, 6, "Rig", elapsed=True) for name in "AB"), (Resource("Rig"),), start=at(1))
    plan = Timetable(project, {"A": running("A", at(5, 12)), "B": running("B", at(6, 12))})
    assert [breach.kind for breach in audit(project, plan).breaches] == ["overload"]


def test_a_milestone_passes_on_a_link_from_work_outside_its_hours():
    evenings = Calendar((((18 * 60, 22 * 60),),) * 5 + ((),) * 2)
    shift = Stretch(at(1, 18), at(1, 22), DAY / 2)
    rows = row("A", 0.5, calendar=evenings), row("M", 0, **after("A")), row("B", 0.5, calendar=evenings, **after("M"))
    slots = {name: Slot(name, shift.start, shift.finish, (shift,)) for name in "AB"}
    project = Project("Night", rows, start=at(1))
    plan = Timetable(project, slots | {"M": Slot("M", at(1, 17), at(1, 17))})
    assert [(breach.kind, breach.task) for breach in audit(project, plan).breaches] == [("link", "B")]


def test_a_summary_row_hands_its_links_down():
    rows = (ROWS[0], row("Finish", 0, is_summary=True, **after("Fit", lag=DAY)), replace(ROWS[2], level=2))
    project = replace(PROJECT, rows=rows)
    plan = Timetable(project, {"Fit": SLOTS[0], "Finish": Slot("Finish", at(3), at(3, 17)), "Seal": SLOTS[2]})
    assert [(breach.kind, breach.task) for breach in audit(project, plan).breaches] == [("link", "Seal")]


@given(st.integers(0, 20 * 24), st.integers(-60, 60))
def test_working_time_equals_a_count_of_hours(hour, work):
    hours, start = Hours([Calendar()]), at(1, 0) + timedelta(hours=hour)
    moments = (start + timedelta(hours=offset) for offset in range(-500, 500))
    worked = [moment for moment in moments if moment.weekday() < 5 and 8 <= moment.hour < 17 and moment.hour != 12]
    last = worked[sum(moment < start for moment in worked) + work - 1]
    assert hours.after(minute(start), 60 * work) == minute(last) + 60
    assert work < 0 or hours.between(minute(start), minute(last) + 60) == 60 * work
