import csv
from datetime import date
from fractions import Fraction

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner
from dgpjax.planning.reading import read_project
from tests.planning.files.samples import changed, days, read

STORED = {"0": "04-05", "1": "07-14", "2": "07-12", "3": "08-11", "4": "12-14", "5": "15-15"}
HOLIDAY = '<date year="" month="1" date="6" type="HOLIDAY"><![CDATA[Epiphany]]></date>'
TYPED_COST = 'cost-manual-value="950.5" cost-calculated="false"'


@pytest.fixture
def gan(tmp_path):
    return lambda *changes, **options: read(tmp_path / "cafe.gan", changed("sample.gan", *changes), **options)


def written(project):
    return Planner(project).as_written


def test_the_sample_is_worked_out_as_stored(gan):
    project = gan()
    assert (project.name, [row.level for row in project.rows]) == ("Café", [1, 1, 2, 2, 2, 1])
    assert [(person.name, person.rate, person.group) for person in project.people] == [
        ("Electrician", 50, "Trades"),
        ("Painter", 30, ""),
    ]
    assert days(written(project)) == STORED
    assert written(project).cost == 400 + 1600 + 800 + Fraction("950.5")
    assert project.row["0"].is_finished


@pytest.mark.parametrize(
    ("link", "stored", "lights"),
    [
        ('type="1" difference="1" hardness="Strong"', "11", "08-11"),
        ('type="1" difference="1" hardness="Rubber"', "11", "11-12"),
        ('type="1" difference="3" hardness="Rubber"', "11", "12-13"),
        ('type="2" difference="-1" hardness="Strong"', "08", "12-13"),
        ('type="3" difference="0" hardness="Strong"', "08", "11-12"),
        ('type="4" difference="3" hardness="Strong"', "07", "08-11"),
        ("", "08", "13-14"),
    ],
)
def test_links_by_type_lag_and_hardness(gan, link, stored, lights):
    project = gan(('type="1" difference="1" hardness="Strong"', link), ("2027-01-08", f"2027-01-{stored}"))
    assert days(written(project))["3"] == lights


def test_a_summarys_link_and_an_old_fixed_start_only_push(gan):
    assert days(written(gan(('"2027-01-07" duration="4"', '"2027-01-08" duration="4"'))))["2"] == "08-13"
    assert days(written(gan(('start="2027-01-08"', 'start="2027-01-11" fixed-start="true"'))))["3"] == "11-12"


@pytest.mark.parametrize(("switch", "facade"), [("1", "18-20"), ("0", "12-14")])
def test_an_earliest_begin_counts_only_when_switched_on(gan, switch, facade):
    project = gan(('"2027-01-11" thirdDate-constraint="1"', f'"2027-01-18" thirdDate-constraint="{switch}"'))
    assert days(written(project))["4"] == facade


@pytest.mark.parametrize(
    ("change", "day", "works"),
    [
        ((HOLIDAY, HOLIDAY), date(2031, 1, 6), False),
        ((HOLIDAY, '<date year="" month="2" date="29"/>'), date(2028, 2, 29), False),
        ((HOLIDAY, '<date year="2027" month="1" date="6"/>'), date(2031, 1, 6), True),
        ((HOLIDAY, '<date year="2027" month="1" date="6" type="NEUTRAL"/>'), date(2027, 1, 6), True),
        ((HOLIDAY, '<date year="2027" month="1" date="6" type="WORKING_DAY"/>' + HOLIDAY), date(2027, 1, 6), True),
        ((HOLIDAY, '<date year="2027" month="1" date="9" type="WORKING_DAY"/>'), date(2027, 1, 9), True),
        (('weekends value="false"', 'weekends value="true"'), date(2027, 1, 9), True),
        (('fri="0"', 'fri="1"'), date(2027, 1, 8), False),
    ],
)
def test_working_days(gan, change, day, works):
    assert bool(gan(change).calendar.hours_on(day)) == works


@pytest.mark.parametrize(("end", "last"), [("13", 13), ("14", 13), ("15", 14)])
def test_a_vacation_ends_on_the_first_day_back_and_is_a_clash(gan, end, last):
    timetable = written(gan(('end="2027-01-14"', f'end="2027-01-{end}"')))
    assert [(o.start.day, o.finish.day) for o in timetable.overloads if o.person == "Painter"] == [(13, last)]
    assert days(timetable) == STORED


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ([(TYPED_COST, 'cost-manual-value="950.5" cost-calculated="true"')], 2800 + 720),
        ([("950.5", "0")], 2800),
        ([("950.5", "0"), ("2.8.11", "3.3.3309")], 2800 + 720),
        ([('name="Fit out"', 'name="Fit out" cost-manual-value="5000" cost-calculated="false"')], 5400),
        ([('task-id="4"', 'task-id="1"')], 2800 + 950.5 + 6 * 240),
    ],
)
def test_costs(gan, changes, cost):
    assert written(gan(*changes)).cost == cost


def test_part_of_a_day_done_leaves_the_whole_day_to_do(gan):
    slot = written(gan(('duration="4" complete="0"', 'duration="4" complete="60"'))).slots["2"]
    assert [(s.start.day, s.last_day.day, s.done) for s in slot.stretches] == [(7, 8, True), (11, 12, False)]


def test_a_file_of_version_1(gan):
    old = [("2.8.11", "1.11"), (' empty-milestones="true"', ""), ('duration="0"', 'duration="1"')]
    project = gan(*old, ("2027-01-04", "4/1/2027"), (' load="50.0"', ""))
    assert days(written(project)) == STORED
    assert not project.row["5"].duration
    assert project.row["0"].team[0].units == 1


def test_a_milestone_takes_its_day_only_where_the_file_says_so(gan):
    project = gan(('empty-milestones="true"', 'empty-milestones="false"'), ('duration="0"', 'duration="1"'))
    assert project.row["5"].duration == project.day


@pytest.mark.parametrize(("stored", "priority"), [("3", 100), ("0", 300), ("1", 500), ("2", 700), ("4", 900)])
def test_priorities(gan, stored, priority):
    assert gan(('<task id="0"', f'<task priority="{stored}" id="0"')).row["0"].priority == priority


def test_people_of_one_name_stay_apart_and_stray_links_are_named(gan):
    project = gan(('name="Painter"', 'name="Electrician"'), ('<depend id="5"', '<depend id="77"'))
    assert [person.name for person in project.people] == ["Electrician", "Electrician (2)"]
    assert any("not in the file" in notice and "Fit out" in notice for notice in project.notices)


@pytest.mark.parametrize(
    ("declared", "encoding"), [("UTF-16", "utf-16"), ("ISO-8859-1", "latin-1"), ("UTF-8", "cp1252")]
)
def test_encodings(tmp_path, declared, encoding):
    content = changed("sample.gan", ("UTF-8", declared)).encode(encoding)
    assert read(tmp_path / "cafe.gan", content).row["4"].name == "Façade"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("2027-01-04", "04/01/2027"), "line 15: the start of this <task> is '04/01/2027'; it must be a date"),
        (('duration="2"', 'duration="-2"'), "line 15: the duration of this <task> is '-2'"),
        ((' duration="2"', ""), "the duration of this <task> is missing"),
        (('value="400"', 'value="1,5"'), "the value of this <rate> is '1,5'"),
        (('type="3"', 'type="9"'), "it must be 1, 2, 3 or 4"),
        (('<task id="5"', '<task id="0"'), "unlike every other task's"),
        (('resource-id="1"', 'resource-id="8"'), "it must be the id of a resource"),
        (('month="1" date="6"', 'month="2" date="30"'), "a day of its month"),
        (('mon="0" tue="0" wed="0" thu="0" fri="0"', 'mon="1" tue="1" wed="1" thu="1" fri="1"'), "every day is a"),
        (("</project>", ""), "cut off"),
        (("<project", '<!DOCTYPE project [<!ENTITY a "b">]><project'), "DOCTYPE"),
        (("<project", '<project xmlns="other"'), "not a GanttProject file"),
    ],
)
def test_refusals(gan, change, message):
    with pytest.raises(InputError, match=r"cafe\.gan") as refusal:
        gan(change)
    assert message in str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".gan", ".xer"])
def test_real_files_are_worked_out_as_stored(shared, suffix):
    rows = csv.DictReader((shared / "projects" / "expected.csv").read_text().splitlines())
    files = [row for row in rows if row["file"].endswith(suffix)]
    assert files
    for row in files:
        project = read_project(shared / "projects" / row["file"], Options())
        timetable = written(project)
        assert (len(project.tasks), str(timetable.last_day)) == (int(row["tasks"]), row["finish"]), row["file"]
        assert not row["cost"] or timetable.cost == pytest.approx(float(row["cost"]), abs=0.01), row["file"]
