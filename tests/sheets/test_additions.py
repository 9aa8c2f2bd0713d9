"""--people, --bookings and --holidays."""

from datetime import date

import pytest

from dgpjax.planning.project.project import Booking
from tests.planning.sheets import saved, workbook_of
from tests.sheets.reading import listed, read, refusal, said

TASKS = 'Task,Days,Owner\nA,2,"Dev 1, Crane"\nB,2,Dev 2\n'
GAN = """<project name="Small" version="3.3">
<calendars><day-types><default-week id="1" sun="1" mon="0" tue="0" wed="0" thu="0" fri="0" sat="1"/></day-types>
</calendars>
<tasks><task id="0" name="Build" start="2027-07-12" duration="3" complete="0"/></tasks>
<resources><resource id="0" name="Dev 1"><rate name="standard" value="80"/></resource></resources>
<allocations><allocation task-id="0" resource-id="0" load="100.0"/></allocations>
</project>"""


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_people_change_only_what_they_give(tmp_path):
    people = written(tmp_path, "rates.csv", "Name,Rate,Max units,Skills\ndev 1,€50/h,,java\nCrane,,2,\nDevv 2,€400,,\n")
    project = listed(tmp_path, TASKS, people=people)
    assert [(p.name, p.rate, p.capacity, p.skills) for p in project.people] == [
        ("Dev 1", 50, 1, {"java"}),
        ("Crane", 0, 2, set()),
        ("Dev 2", 0, 1, set()),
        ("Devv 2", 50, 1, set()),
    ]
    assert project.currency == "€"
    assert "work for nothing: Crane" in said(project)
    assert "Devv 2 (is it 'Dev 2'?)" in said(project)


def test_with_people_a_list_that_names_nobody_is_open_to_anyone(tmp_path):
    assert listed(tmp_path, "Task,Days\nA,1\n").rows[0].one_of is None
    assert listed(tmp_path, "Task,Days\nA,1\n", people=saved(workbook_of(), tmp_path)).rows[0].one_of == ()


def test_a_column_of_the_people_can_be_named(tmp_path):
    people = written(tmp_path, "staff.csv", "Login,Salary\nDev 1,400\n")
    assert "--column people.name=Login" in refusal(written(tmp_path, "list.csv", TASKS), people=people)
    assert listed(tmp_path, TASKS, people=people, column=["people.name=Login", "rate=Salary"]).people[0].rate == 50


def test_all_three_add_to_another_format(tmp_path):
    project = read(
        written(tmp_path, "small.gan", GAN),
        start=None,
        people=written(tmp_path, "people.csv", "name,rate\nDev 1,400\n"),
        bookings=written(tmp_path, "leave.csv", "who,from,to,working\nDev 1,15/07/2027,,\nall,2027-07-17,,yes\n"),
        holidays="fr",
    )
    assert project.people[0].rate == 50
    assert Booking("Dev 1", date(2027, 7, 15), date(2027, 7, 15)) in project.bookings
    assert [bool(project.calendar.hours_on(date(2027, 7, day))) for day in (13, 14, 17, 18)] == [
        True,
        False,
        True,
        False,
    ]


def test_a_region_has_holidays_of_its_own(tmp_path):
    epiphany = date(2027, 1, 6)
    assert listed(tmp_path, TASKS, holidays="DE").calendar.hours_on(epiphany)
    assert not listed(tmp_path, TASKS, holidays="de-by").calendar.hours_on(epiphany)


def test_holidays_reach_to_the_end_of_a_long_project(tmp_path):
    assert not listed(tmp_path, "Task,Days\nA,2600\n", holidays="US").calendar.hours_on(date(2036, 12, 25))


@pytest.mark.parametrize(("code", "reason"), [("XX", "not a country"), ("", "not a country"), ("DE-XX", "DE-BY")])
def test_unknown_holidays(tmp_path, code, reason):
    assert reason in refusal(written(tmp_path, "list.csv", TASKS), holidays=code)


def test_faults_in_the_files_are_reported_together(tmp_path):
    bookings = written(tmp_path, "leave.csv", "person,from\nDev 3,2027-01-05\n")
    message = refusal(written(tmp_path, "list.csv", TASKS), people=tmp_path / "none.csv", bookings=bookings)
    assert "none.csv: no such file" in message
    assert "'Dev 3' is not among the people" in message
