"""What a list's owner means by it, where the cells alone could be read otherwise."""

from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from dgpjax.planning.files.sheets.preview import preview
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from tests.planning.sheets import saved, workbook_of, write_folder
from tests.sheets.reading import done, hours, links, listed, read, refusal, said, teams
from tests.sheets.test_exports import EXPORTS, flags_in

TRUST = Path(__file__).with_name("trust")
MARCH = "2027-03-01"
WELDERS = "name,group,skills\nA,Welder,mig\nB,Welder,mig\nC,Welder,tig\nD,Painter,\n"


def case(name, **options):
    return read(TRUST / name, **{"start": None, **options})


def refused(folder, text, **options):
    (path := folder / "list.csv").write_text(text)
    return refusal(path, **options)


def test_an_empty_column_does_not_make_the_first_task_a_header():
    project = case("jira.csv", start=MARCH)
    assert list(hours(project)) == ["Write the help page", "Draw the logo", "Set up the shop", "Launch the site"]
    assert list(done(project)) == ["Write the help page", "Draw the logo"]


def test_an_estimate_of_nothing_is_no_estimate():
    assert [row.finish.day for row in case("jira-zero.csv").tasks] == [1, 5, 12]


def test_open_work_starts_no_earlier_than_it_was_created():
    project = case("asana.csv")
    slots = Planner(project).as_written.slots
    assert [slots[task].start.date() for task in ("103", "104")] == [date(2026, 12, 1), date(2026, 12, 2)]
    assert "--today" in said(project)


def test_of_a_templates_tabs_the_one_that_was_filled_in_is_read():
    assert list(hours(case("tabs.xlsx"))) == ["Pour the slab", "Raise the frame", "Fit the roof"]


def test_of_equal_tabs_the_active_one_is_read(tmp_path):
    book = workbook_of("Task,Days\nOld,1\n", None)
    book.active.title = "March"
    book.copy_worksheet(book.active)["A2"] = "New"
    book.active = 1
    assert list(hours(read(saved(book, tmp_path)))) == ["New"]


def test_a_header_that_is_merged_over_three_rows():
    project = case("tall-header.xlsx")
    assert (list(hours(project).values()), len(project.people)) == ([24, 16, 8], 2)


def test_a_row_over_a_lone_milestone_is_work():
    row = case("dotted.csv").tasks[0]
    assert (row.name, row.start) == ("Study the market", datetime(2027, 3, 1))


def test_due_dates_that_the_durations_are_worked_out_from_are_finishes(tmp_path):
    assert [(row.finish.day, row.deadline) for row in case("dotted.csv").tasks] == [
        (8, None),
        (8, None),
        (10, None),
        (19, None),
    ]
    rows = "".join(f"T,2027-01-{day},2027-01-{day + 1},2\n" for day in (11, 13, 18))
    assert [row.deadline.day for row in listed(tmp_path, f"Task,Start,Due,Days\n{rows}").tasks] == [12, 14, 19]


def test_headers_that_are_broken_over_lines_or_spelled_out():
    assert Planner(case("french.csv")).as_written.overloaded == ("Peintre",)
    project = case("spanish.csv")
    assert (list(done(project).values()), len(project.calendar.weekdays)) == ([1, 0.5], 7)


def test_a_second_table_is_not_read_as_tasks():
    flags = flags_in(refusal(TRUST / "two-tables.csv"))
    project = case("two-tables.csv", column=flags)
    assert list(hours(project)) == ["Dig the beds", "Plant the hedge", "Lay the path"]
    assert "row 7 seems to head another table" in project.alterations[0]


def test_a_row_of_sums_is_no_task_whichever_column_says_so(tmp_path):
    assert list(hours(listed(tmp_path, "Project,Task,Days,After\nP,A,1,\nP,B,2,1\nTotal,,3,1\n"))) == ["A", "B"]


def test_a_task_with_no_dates_yet_does_not_end_the_table(tmp_path):
    text = "Task,Owner,Start,End\nA,X,2027-01-04,2027-01-05\n\nB,Y,TBD,later\nC,X,2027-01-06,2027-01-07\n"
    assert list(hours(listed(tmp_path, text))) == ["A", "B", "C"]


def test_dates_without_links_keep_their_order():
    assert links(case("dates-only.csv")) == [
        "Write the server FS Test everything",
        "Build the app FS Test everything",
        "Test everything FS Final delivery",
    ]
    assert links(case("dates-only.csv", ignore_dates=True)) == []


@pytest.mark.parametrize(
    "text",
    [
        "Task,Due\nA,2027-01-05\nB,2027-01-08\n",
        "Task,Start,Days\nA,2027-01-04,5\nB,2027-01-08,1\n",
        "Task,Start,Days,Done\nA,2027-01-04,1,0%\nB,2027-01-08,1,50%\n",
        "Project,Task,Start,Days\nP,A,2027-01-04,1\nQ,B,2027-01-08,1\n",
    ],
    ids=["due dates", "overlap", "begun", "two projects"],
)
def test_dates_that_imply_no_order(tmp_path, text):
    assert links(listed(tmp_path, text)) == []


def test_effort_takes_as_long_as_max_units_make_it():
    project = case("part-time.csv", start=MARCH, people=TRUST / "part-time-people.csv")
    assert (hours(project), teams(project)) == ({"Draft the report": 80}, {"Draft the report": {"Analyst": 0.5}})
    assert project.alterations == ()


@pytest.mark.parametrize(
    ("cells", "times"),
    [
        ("2027-01-05 13:00,2027-01-05 17:00,,", ("05 13:00", "05 17:00")),
        ("5 Jan 2027 1:30 PM,15:00,,", ("05 13:30", "05 15:00")),
        ("46392.541667,46392.708333,,", ("05 13:00", "05 17:00")),
        ("2027-01-05,,9 am,11:30", ("05 09:00", "05 11:30")),
        ("2027-01-05 13:00,2027-01-06,,", ("05 13:00", "07 00:00")),
        ("2027-01-05T00:00:00+01:00,2027-01-06T23:59:00+01:00,,", None),
    ],
)
def test_a_booking_takes_its_hours(tmp_path, cells, times):
    (booking,) = read(write_folder(tmp_path, bookings=f"person,from,to,start time,end time\nDev 1,{cells}\n")).bookings
    assert (booking.times and tuple(f"{moment:%d %H:%M}" for moment in booking.times)) == times


def test_a_workbook_keeps_a_bookings_time_of_day(tmp_path):
    book = workbook_of(bookings="person,from,to\n")
    book["bookings"].append(["all", datetime(2027, 1, 5, 13), datetime(2027, 1, 5, 17)])
    (booking,) = read(saved(book, tmp_path)).bookings
    assert (booking.person, booking.times) == ("Dev 1", (datetime(2027, 1, 5, 13), datetime(2027, 1, 5, 17)))


def test_a_booking_that_ends_before_it_begins(tmp_path):
    folder = write_folder(tmp_path, bookings="person,from,to\nDev 1,2027-01-05 13:00,2027-01-05 09:00\n")
    assert "09:00 is not after the start, 13:00" in refusal(folder)


@pytest.mark.parametrize(
    ("cells", "priorities"),
    [
        ("High,low,,Highest", [700, 300, 500, 900]),
        ("1,2,3,P4", [900, 700, 500, 300]),
        ("1000,500,0,900", [1000, 500, 0, 900]),
        ("🔴 Hoch,1 - Critical,Low priority,whenever", [700, 900, 300, 500]),
    ],
)
def test_priorities(tmp_path, cells, priorities):
    project = listed(tmp_path, "Task,Days,Priority\n" + "".join(f"T,1,{cell}\n" for cell in cells.split(",")))
    assert [(row.priority, row.stays) for row in project.tasks] == [(p, p == 1000) for p in priorities]


def test_late_mandatory_and_spanning_tasks(tmp_path):
    text = (
        "ID,Task,Days,After,Type,Constraint Type,Constraint Date\n1,A,1,,,As Late As Possible,\n"
        "2,B,1,1,,Mandatory Start,2027-01-08\n3,C,1,1SS,Level of Effort,,\n"
    )
    flags = [(row.as_late_as_possible, row.mandatory, row.level_of_effort) for row in listed(tmp_path, text).tasks]
    assert flags == [(True, False, False), (False, True, False), (False, False, True)]


def person(folder, people):
    return read(write_folder(folder, people=people)).people[0]


def steps(later):
    return [(f"{since:%m-%d}", value) for since, value in later]


def test_inactive_people_equipment_and_hire_limits(tmp_path):
    people = "name,rate,type,active,max_hires\nDev 1,1,,no,0\nCrane,1,Equipment,yes,\n"
    found = [
        (p.kind, p.is_equipment, p.active, p.max_hires) for p in read(write_folder(tmp_path, people=people)).people
    ]
    assert found == [("work", False, False, 0), ("work", True, True, None)]
    assert "not a whole number" in refusal(write_folder(tmp_path, people="name,max_hires\nDev 1,1.5\n"))


def test_availability_by_date(tmp_path):
    rows = "Dev 1,100%,2027-01-11,2027-01-15\nDev 1,50%,2027-02-01,\n"
    found = person(tmp_path, f"name,max units,available from,available until\n{rows}")
    assert (found.capacity, steps(found.later_capacities)) == (0, [("01-11", 1), ("01-16", 0), ("02-01", 0.5)])


@pytest.mark.parametrize("header", ["from", "effective date"])
def test_rates_by_date(tmp_path, header):
    found = person(tmp_path, f"name,rate,{header}\nDev 1,400,\nDev 1,800,2027-01-11\n")
    assert (found.rate, steps(found.later_rates), found.later_capacities) == (50, [("01-11", 100)], ())


def test_people_file_adds_a_rise_to_the_projects_own_rate(tmp_path):
    (rise := tmp_path / "rise.csv").write_text("name,rate,rate from\ndev1,800,2027-01-11\n")
    (found,) = read(write_folder(tmp_path / "project"), people=rise).people
    assert (found.rate, steps(found.later_rates)) == (12.5, [("01-11", 100)])


def test_three_point_estimates(tmp_path):
    text = "Task,Duration,Optimistic,Most Likely,Pessimistic\nA,9,8,10,12.5\nB,3,,,\nC,2,,,1 wk\n"
    project, day = listed(tmp_path, text), timedelta(hours=8)
    assert hours(project) == {"A": 80, "B": 24, "C": 16}
    assert [row.estimates for row in project.tasks] == [(8 * day, 12.5 * day), None, (2 * day, 5 * day)]


@pytest.mark.parametrize(("cells", "column"), [("11,10,12", "B (Best case)"), ("8,10,9", "D (Worst case)")])
def test_estimates_out_of_order(tmp_path, cells, column):
    message = refused(tmp_path, f"Task,Best case,Most likely,Worst case\nBore,{cells}\n")
    assert f"row 2, column {column}: the estimates of 'Bore' are out of order" in message


@pytest.mark.parametrize(
    ("columns", "crew"),
    [
        ("Resource Names\nWeld,5,2 x Welder", (2, ("A", "B", "C"))),
        ("Resource Names\nWeld,5,Welders[200%]", (2, ("A", "B", "C"))),
        ('Resource Names\nWeld,5,"A, Welder"', (1, ("B", "C"))),
        ("Resource Names,Crew size\nWeld,5,Welder,3", (3, ("A", "B", "C"))),
        ("Skills,Headcount\nWeld,5,MIG,2", (2, ("A", "B"))),
        ('People,Headcount\nWeld,5,"B, C, D",2', (2, ("B", "C", "D"))),
    ],
)
def test_any_so_many_of_a_group_a_skill_or_a_choice(tmp_path, columns, crew):
    (people := tmp_path / "people.csv").write_text(WELDERS)
    project = listed(tmp_path, f"Task,Days,{columns}\n", people=people)
    assert ([found[:2] for found in project.tasks[0].crews], project.tasks[0].one_of) == ([crew], None)
    assert sorted(person.name for person in project.people) == ["A", "B", "C", "D"]


def test_a_crew_that_is_larger_than_its_group(tmp_path):
    folder = write_folder(tmp_path, "name,duration,team\nWeld,5,4 x Welder\n", WELDERS)
    assert "it needs 4 of 'Welder', but only A, B and C can do it" in refusal(folder)


def test_a_crew_shares_the_effort(tmp_path):
    assert hours(read(write_folder(tmp_path, "name,work,team\nWeld,48h,3 x Welder\n", WELDERS))) == {"Weld": 16}


def test_an_unknown_file_is_told_what_is_read(tmp_path):
    (path := tmp_path / "plan.pdf").write_text("x")
    assert all(ending in refusal(path) for ending in (".xer", ".ods", ".json"))


def test_a_preview_says_what_is_in_doubt(tmp_path):
    found = preview(EXPORTS / "unknown.csv", Options())
    assert (found.missing, sorted(found.guesses)) == (("name", "duration"), ["finish", "name", "start"])
    chosen = Options(column=[f"{field}={letter}" for field, letter in found.guesses.items()])
    assert not preview(EXPORTS / "unknown.csv", chosen).in_doubt

    (path := tmp_path / "list.csv").write_text("Title\n\nTask,Start,Days\nA,03/04/2027,1\n")
    found = preview(path, Options())
    assert (found.header_row, found.rows) == (3, ({"A": "A", "B": "03/04/2027", "C": "1"},))
    assert (found.ambiguous_date, preview(path, Options(date_order="dmy")).in_doubt) == ("03/04/2027", False)

    found = preview(TRUST / "tabs.xlsx", Options())
    assert (found.tabs, found.tab, found.columns["duration"]) == (("Light", "Dark", "Color"), "Dark", "E")
