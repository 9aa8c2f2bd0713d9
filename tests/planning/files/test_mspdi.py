"""What MS Project XML means. Each expectation is worked out by hand."""

from datetime import date, timedelta

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.files import mspdi
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import blaming
from tests.planning.files import ms_project as ms
from tests.planning.files.ms_project import assign, at, document, element, end, hours, link, person, task
from tests.planning.files.samples import days, read
from tests.planning.plans import levelled


def planned(folder, *parts, **fields):
    return levelled(ms.project_of(folder, document(*parts, **fields)))


def span(slot):
    return f"{slot.start:%d %H:%M} to {slot.finish:%d %H:%M}"


def refusal(folder, content):
    with pytest.raises(InputError) as caught, blaming(folder / "project.xml"):
        Planner(read(folder / "project.xml", content))
    return str(caught.value)


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (link(1), "14 08:00 to 15 17:00"),
        (link(1, ms.SS, 4), "11 13:00 to 13 12:00"),
        (link(1, ms.FF), "12 08:00 to 13 17:00"),
        (link(1, ms.SF), "07 08:00 to 08 17:00"),
        (link(1, ms.FS, -8), "13 08:00 to 14 17:00"),
        (link(1, ms.FS, 24), "19 08:00 to 20 17:00"),
        (link(1, ms.FS, 72, form=8), "18 08:00 to 19 17:00"),
        (link(1, ms.FS, 72, form=40), "18 08:00 to 19 17:00"),
        (link(1, ms.SS, 50, form=19), "12 13:00 to 14 12:00"),
    ],
)
def test_links_from_a_task_of_monday_to_wednesday(tmp_path, second, expected):
    first = task(1, 24, ConstraintType=ms.SNET, ConstraintDate=at(11))
    assert span(planned(tmp_path, [first, task(2, 16, second)]).planned.slots["2"]) == expected


def test_elapsed_time_runs_through_the_weekend_and_odd_lengths_are_exact(tmp_path):
    tasks = [task(1, 40), task(2, 48, link(1), DurationFormat=8), task(3, 1 / 6, link(2)), task(4, 7 + 5 / 6, link(3))]
    slots = planned(tmp_path, tasks).planned.slots
    assert [span(slots[n]) for n in "234"] == ["08 17:00 to 10 17:00", "11 08:00 to 11 08:10", "11 08:10 to 11 17:00"]


@pytest.mark.parametrize(
    ("kind", "moment", "expected", "missed"),
    [
        (ms.SNET, at(12), "12-12", False),
        (ms.FNET, end(12), "12-12", False),
        (ms.MSO, at(12), "12-12", False),
        (ms.MFO, end(12), "12-12", False),
        (ms.SNLT, at(6), "06-06", False),
        (ms.SNLT, at(5), "06-06", True),
        (ms.FNLT, end(5), "06-06", True),
    ],
)
def test_constraints(tmp_path, kind, moment, expected, missed):
    plan = planned(tmp_path, [task(1, 16), task(2, 8, link(1), ConstraintType=kind, ConstraintDate=moment)])
    assert (days(plan.planned)["2"], bool(plan.misses), not plan.run.meets_deadline) == (expected, missed, missed)


@pytest.mark.parametrize(
    ("fields", "last", "off"),
    [
        ({"Type": 1}, 5, [(1, 4), (1, 5)]),
        ({"Type": 7, "Period": 3}, 11, [(1, 4), (1, 7), (1, 10)]),
        ({"Type": 6, "Period": 2, "DaysOfWeek": 2 + 32}, 23, [(1, 4), (1, 8), (1, 18), (1, 22)]),
        ({"Type": 4, "MonthDay": 31}, 70, [(1, 31), (2, 28)]),
        ({"Type": 5, "MonthItem": 8, "MonthPosition": 4}, 60, [(1, 29), (2, 26)]),
        ({"Type": 5, "MonthItem": 1, "MonthPosition": 0, "Period": 2}, 125, [(3, 1), (5, 3)]),
        ({"Type": 2, "Month": 4, "MonthDay": 1}, 360, [(5, 1)]),
        ({"Type": 3, "Month": 10, "MonthItem": 7, "MonthPosition": 3}, 360, [(11, 25)]),
        ({"Type": 6, "DaysOfWeek": 4, "EnteredByOccurrences": 1, "Occurrences": 2}, 60, [(1, 5), (1, 12)]),
    ],
)
def test_recurring_exceptions(tmp_path, fields, last, off):
    calendar = ms.project_of(tmp_path, document([task(1, 8)], standard=[ms.exceptions(4, last, **fields)])).calendar
    year = map(date.fromordinal, range(date(2027, 1, 1).toordinal(), date(2028, 1, 1).toordinal()))
    assert [(day.month, day.day) for day in year if calendar.special_on(day)] == off


def test_a_person_inherits_holidays_and_has_work_weeks_and_hours_of_their_own(tmp_path):
    short_week = element("WorkWeeks", element("WorkWeek", ms.period(11, 17), ms.weekdays(Mon=[(8, 10)])))
    own = ms.calendar(2, ms.weekdays(Tue=[(8, 20)], Wed=[], Sat=[(9, 12)]), short_week)
    plan = planned(tmp_path, [task(1, 30)], [person(1, CalendarUID=2)], [assign(1, 1)], [own], [ms.exceptions(5, 5)])
    # Monday 8, Thursday 8, Friday 8, Saturday 3, Monday 2, and 1 on Tuesday.
    assert span(plan.planned.slots["1"]) == "04 08:00 to 12 09:00"


def test_exceptions_in_the_form_from_before_2007(tmp_path):
    older = element("WeekDay", ms.period(5, 6), DayType=0, DayWorking=0)
    text = document([task(1, 16)]).replace("</WeekDays>", f"{older}</WeekDays>")
    assert days(levelled(ms.project_of(tmp_path, text)).planned) == {"1": "04-07"}


def test_each_of_a_team_keeps_their_own_calendar_and_one_may_leave_early(tmp_path):
    people = [person(1, CalendarUID=2), person(2, CalendarUID=3), person(3)]
    calendars = [ms.calendar(2, ms.exceptions(4, 4)), ms.calendar(3, ms.exceptions(5, 5))]
    work = [assign(1, 1), assign(1, 2), assign(1, 3, Work=hours(8)), assign(2, 3)]
    plan = planned(tmp_path, [task(1, 24), task(2, 8)], people, work, calendars)
    assert days(plan.planned) == {"1": "04-07", "2": "05-05"}


def test_costs(tmp_path):
    rates = [
        element("Rate", RatesFrom="1984-01-01T00:00:00", RateTable=0, StandardRate=10),
        element("Rate", RatesFrom=at(5, 0), RateTable=0, StandardRate=20),
        element("Rate", RatesFrom="1984-01-01T00:00:00", RateTable=1, StandardRate=100),
    ]
    people = [
        person(1, StandardRate=50, StandardRateFormat=3, OvertimeRate=75, CostPerUse=1000, MaxUnits=9),
        person(2, element("Rates", *rates), StandardRate=20, MaxUnits=9),
        person(3, Type=0, StandardRate=8),
        person(4, Type=0, IsCostResource=1),
        person(5, Type=0, IsCostResource=1, IsBudget=1),
    ]
    work = [
        assign(1, 1, Units=0.5, Work=hours(8)),
        assign(2, 1, Work=hours(20), OvertimeWork=hours(4)),
        assign(3, 2),
        assign(4, 2, CostRateTable=1),
        *(assign(5, 3, Units=5, Work=hours(5)), assign(5, 4, Cost=12345), assign(5, 5, Cost=99900)),
    ]
    plan = planned(tmp_path, [*(task(uid, 16) for uid in (1, 2, 3, 4)), task(5, 16, FixedCost=70000)], people, work)
    assert [float(slot.cost) for slot in plan.planned.slots.values()] == [405, 1110, 240, 1600, 863.45]
    assert plan.run.cost == pytest.approx(4218.45)
    assert len(plan.project.people) == 2


def test_the_outline_with_inactive_blank_and_unordered_rows(tmp_path):
    tasks = [
        task(0, 0, OutlineLevel=0, Summary=1),
        task(9, 8, link(1), link(4), ID=6),
        task(1, 99, Summary=1),
        task(2, 8, OutlineLevel=2),
        task(3, 16, link(2), OutlineLevel=2),
        task(4, 400, Active=0),
        element("Task", UID=5, ID=5, IsNull=1),
    ]
    plan = planned(tmp_path, tasks, [person(1, StandardRate=10)], [assign(1, 1, Work=hours(24)), assign(2, 1)])
    assert days(plan.planned) == {"1": "04-06", "2": "04-04", "3": "05-06", "6": "07-07"}
    assert plan.planned.cost == 320
    assert [notice.split(",")[0] for notice in plan.project.notices] == [
        "Inactive rows are left out",
        "People on a summary row are charged",
    ]


def test_a_manual_task_is_written_at_its_date_and_planned_after_its_link(tmp_path):
    tasks = [task(1, 16, Start=at(4), Finish=end(5)), task(2, 8, link(1), Manual=1, Start=at(5), Finish=end(5))]
    plan = planned(tmp_path, tasks)
    assert (days(plan.as_written)["2"], days(plan.planned)["2"], plan.difference) == ("05-05", "06-06", None)
    assert [(change.task, change.reason.kind, change.reason.task) for change in plan.changes] == [("2", "link", "1")]


def test_a_manual_task_works_on_the_day_off_that_it_starts_on(tmp_path):
    plan = planned(tmp_path, [task(1, 16, Manual=1, Start=at(9), Finish=end(11))])
    assert (span(plan.planned.slots["1"]), plan.changes, plan.difference) == ("09 08:00 to 11 17:00", (), None)


def test_as_written_is_worked_out_and_a_stale_date_is_named(tmp_path):
    tasks = [task(1, 16, Start=at(4), Finish=end(5)), task(2, 8, link(1), Start=at(12), Finish=end(12))]
    plan = planned(tmp_path, tasks)
    assert (plan.as_written.last_day.day, plan.stored_finish.day, plan.difference.task) == (6, 12, "2")


def test_a_split_frees_its_person(tmp_path):
    spans = [(at(4), end(4), 8), (end(4), at(7), 0), (at(7), end(7), 8)]
    phases = [element("TimephasedData", Type=1, Start=a, Finish=b, Value=hours(work)) for a, b, work in spans]
    tasks = [task(1, 16, Start=at(4), Finish=end(7)), task(2, 16, Manual=1, Start=at(5), Finish=end(6))]
    work = [assign(1, 1, *phases, Work=hours(16), Start=at(4), Finish=end(7), WorkContour=8), assign(2, 1)]
    plan = planned(tmp_path, tasks, [person(1)], work)
    assert (plan.as_written.overloads, plan.changes, plan.difference) == ((), (), None)
    assert [stretch.start.day for stretch in plan.planned.slots["1"].stretches] == [4, 7]


def test_a_task_waits_until_there_is_enough_of_its_person(tmp_path):
    spans = [("1984-01-01T00:00:00", "2027-01-06T23:59:00", 0.5), (at(7, 0), "2149-12-31T23:59:00", 1)]
    periods = [element("AvailabilityPeriod", AvailableFrom=a, AvailableTo=b, AvailableUnits=u) for a, b, u in spans]
    people = [person(1, element("AvailabilityPeriods", *periods), MaxUnits=0.5)]
    plan = planned(tmp_path, [task(1, 8, Start=at(4), Finish=end(4))], people, [assign(1, 1)])
    assert (plan.as_written.overloaded, days(plan.planned), plan.planned.overloads) == (("P1",), {"1": "07-07"}, ())


@pytest.mark.parametrize(
    ("fields", "units", "words"),
    [({}, 2, "T1 (P1 at 200%)"), ({"AvailableTo": at(1)}, 1, "P1 (away from 2027-01-01)")],
)
def test_what_no_date_can_mend_is_listed_and_no_bound_is_claimed(tmp_path, fields, units, words):
    plan = planned(
        tmp_path, [task(1, 8, Start=at(4), Finish=end(4))], [person(1, **fields)], [assign(1, 1, Units=units)]
    )
    assert words in plan.project.alterations[0]
    assert (plan.as_written.overloaded, plan.changes, plan.least_cost, plan.soonest) == (("P1",), (), None, None)


def test_a_link_from_another_project_leaves_the_task_at_its_date(tmp_path):
    plan = planned(tmp_path, [task(1, 8, ExternalTask=1), task(2, 8), task(3, 8, link(1), link(2), Start=at(12))])
    assert days(plan.planned) == {"2": "04-04", "3": "12-12"}
    assert "not in this file" in plan.project.alterations[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_the_declared_encoding(tmp_path, encoding):
    head = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n'
    content = (head + document([task(1, 8, Name="Prüfung &amp; <!-- c -->Café")])).encode(encoding)
    assert read(tmp_path / "project.XML", content).rows[0].name == "Prüfung & Café"


def test_control_characters_that_were_pasted_in_count_as_spaces(tmp_path):
    assert read(tmp_path / "project.xml", document([task(1, 8, Name="a&#xB;b\x0bc&#11;d")])).rows[0].name == "a b c d"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (document([task(1, 8)])[:-300], "cut off at line 1"),
        (b"\x8b\x02\xf3" * 99, "encrypted or not XML"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]>' + document([task(1, 8, Name="&x;")]), "may declare entities"),
        ("<html/>", "save the project as MS Project XML"),
        (document([]), "there is no task"),
        (document([task(1, 8, IsSubproject=1, SubprojectName="b.mpp")]), "'b.mpp' is a subproject in another file"),
        (document([task(1, 8)], [], [assign(1, 7)]), "resource pool in another file"),
        (document([task(1, 8, Duration="3 days")]), "line 1: Duration is '3 days'; write a length"),
        (document([task(1, 8, Start="04.01.2027")]), "Start is '04.01.2027'; write a date"),
        (document([task(1, 8, FixedCost="1,5")]), "FixedCost is '1,5'"),
        (document([task(1, 8), task(1, 8)]), "a number of its own"),
        (document([task(1, 8, link(2)), task(2, 8, link(1))]), "form a cycle"),
        (document([task(1, 8)], calendars=[ms.calendar(2, base=3), ms.calendar(3, base=2)], CalendarUID=2), "circle"),
        (document([task(1, 8)], standard=[ms.exceptions(1, 60000)]), "no working time after"),
    ],
    ids=lambda value: value if len(value) < 50 else "file",
)
def test_refusals_name_the_file(tmp_path, content, words):
    message = refusal(tmp_path, content)
    assert words in message
    assert "project.xml" in message


def test_an_oversized_file_is_not_read(tmp_path):
    with (tmp_path / "project.xml").open("wb") as file:
        file.truncate(mspdi.MOST_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 256 MiB"):
        mspdi.read(tmp_path / "project.xml", None, None)


def test_priorities_late_tasks_and_inactive_people(tmp_path):
    tasks = [task(1, 8, Priority=100), task(2, 8, Priority=1000), task(3, 8, ConstraintType=ms.ALAP)]
    project = ms.project_of(tmp_path, document(tasks, [person(1, IsInactive=1), person(2, IsInactive=0)]))
    assert [(row.priority, row.stays, row.as_late_as_possible) for row in project.rows] == [
        (100, False, False),
        (1000, True, False),
        (500, False, True),
    ]
    assert [each.active for each in project.people] == [False, True]


@pytest.mark.parametrize(("other", "stays"), [(1, [True, False]), (None, [True, False]), (0, [False, False])])
def test_can_level_counts_unless_it_is_off_for_everyone(tmp_path, other, stays):
    people = [person(1, CanLevel=0), person(2, CanLevel=other)]
    project = ms.project_of(tmp_path, document([task(1, 8), task(2, 8)], people, [assign(1, 1), assign(2, 2)]))
    assert [row.stays for row in project.rows] == stays


@pytest.mark.parametrize(
    ("aliases", "estimates"),
    [
        ({}, (8, 40)),
        ({188743783: "Optimistic Dur.", 188743785: "Pessimistic Dur."}, (8, 40)),
        ({188743783: "Best case", 188743784: "Worst case", 188743785: "Most likely"}, (8, 24)),
        ({188743783: "Time on site"}, None),
    ],
)
def test_estimates_come_from_the_duration_fields(tmp_path, aliases, estimates):
    values = [element("ExtendedAttribute", FieldID=188743783 + n, Value=hours(h)) for n, h in enumerate((8, 24, 40))]
    named = "".join(element("ExtendedAttribute", FieldID=field, Alias=alias) for field, alias in aliases.items())
    rows = ms.project_of(tmp_path, document([task(1, 16, *values), task(2, 16)], ExtendedAttributes=named)).rows
    assert rows[0].estimates == (estimates and tuple(timedelta(hours=count) for count in estimates))
    assert rows[1].estimates is None


def test_every_rate_table_changes_by_date(tmp_path):
    rates = [element("Rate", RatesFrom=at(day, 0), RateTable=1, StandardRate=rate) for day, rate in ((1, 10), (5, 30))]
    assignment = assign(1, 1, CostRateTable=1, Work=hours(32), Start=at(4), Finish=end(7))
    text = document([task(1, 32, Start=at(4), Finish=end(7))], [person(1, element("Rates", *rates))], [assignment])
    assert Planner(ms.project_of(tmp_path, text)).as_written.cost == 8 * 10 + 24 * 30
