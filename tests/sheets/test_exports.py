"""Lists written as the common tools export them and as people keep them."""

import re
import shlex
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import pytest

from tests.sheets.reading import done, hours, links, outline, read, refusal, said, teams

EXPORTS = Path(__file__).with_name("exports")


def export(name, **options):
    return read(EXPORTS / f"{name}.csv", **options)


def test_jira():
    project = export("jira")
    assert outline(project) == "Release notes Checkout .Pay by card, saved .Basket"
    assert hours(project) == {"Release notes": 4, "Pay by card, saved": 24, "Basket": 40}
    assert links(project) == [
        "Pay by card, saved FS Release notes",
        "Basket FS Release notes",
        "Basket FS Pay by card, saved",
    ]
    assert teams(project) == {"Pay by card, saved": {"Backend": 1}, "Basket": {"Frontend": Fraction(2, 5)}}
    assert (done(project), project.row["WEB-3"].deadline.day) == ({"Basket": 0.5}, 15)
    assert "'OPS-9' names no task" in " ".join(project.alterations)


def test_asana():
    project = export("asana")
    hall = "Book the hall, and chairs"
    assert outline(project) == f"Write the brief {hall} Flyers .Draw .Print Thank the helpers"
    assert list(hours(project).values()) == [16, 8, 24, 16, 8]
    assert links(project) == [f"Write the brief FS {hall}", f"{hall} FS Flyers", "Draw FS Print"]
    assert done(project) == {"Write the brief": 1}
    assert f"given one day: {hall} and Thank the helpers" in " ".join(project.alterations)


def test_ganttproject():
    project = export("ganttproject")
    assert outline(project) == "Shell .Walls .Roof Wiring Handover"
    assert links(project)[:3] == ["Walls FS+16 Roof", "Roof FF Wiring", "Walls SS-8 Wiring"]
    assert (teams(project)["Walls"], done(project)) == ({"Mason": 1, "Helper": 0.5}, {"Walls": Fraction(2, 5)})
    assert [(person.name, 8 * person.rate) for person in project.people] == [("Mason", 200), ("Helper", 200)]
    assert not any(row.fixed_cost for row in project.rows)


def test_smartsheet_links_by_row_and_counts_the_empty_ones():
    project = export("smartsheet")
    assert hours(project) == {"Survey": 16, "Report": 40, "Pour": 4, "Cure": 72, "Sign off": 0}
    assert links(project)[1:] == ["Report FS+16 Pour", "Pour FS Cure", "Cure FS Sign off", "Report FF-8 Sign off"]
    assert (teams(project)["Survey"], teams(project)["Pour"]) == ({"Surveyor": 0.5}, {"Mason": 1, "Helper": 1})
    assert [row.name for row in project.rows if row.elapsed] == ["Cure"]


def test_a_p6_layout():
    project = export("p6_layout")
    frame = ".Frame ..Erect steel ..Supervision ..Frame complete"
    assert outline(project) == f"Depot .Ground works ..Notice to proceed ..Excavate {frame}"
    assert links(project)[1:3] == ["Excavate SS+40 Erect steel", "Excavate FF-16 Erect steel"]
    assert project.row["A1020"].constraints == (("SNET", datetime(2027, 1, 13)),)
    assert done(project) == {"Notice to proceed": 1}
    assert [row.name for row in project.rows if row.level_of_effort] == ["Supervision"]


def test_ms_project_in_german():
    project = export("ms_project_de")
    assert hours(project) == {"Aushub": 40, "Abbinden": 72, "Mauern": 36, "Abnahme": 4}
    assert links(project)[1:] == ["Abbinden FS+12 Mauern", "Aushub SS+50% Mauern", "Rohbau FF-8 Abnahme"]
    assert [resource.kind for resource in project.resources] == ["work", "work", "material", "cost"]
    assert (teams(project)["Mauern"]["Ziegel"], project.row["4"].team[2].cost, project.currency) == (1200, 80, "€")
    assert project.row["5"].start == datetime(2027, 3, 17)


def test_ms_project_in_spanish():
    project = export("ms_project_es")
    assert links(project) == ["Diseño FS+8 Obra", "Obra SS Revisión"]
    assert [(row.start.day, row.finish.day) for row in project.rows] == [(4, 8), (12, 14), (12, 12)]


def test_a_textbook_table():
    project = export("textbook")
    assert hours(project) == {"A": 80, "B": 160, "C": 400, "D": 240, "E": 40}
    assert links(project)[2:] == ["B FS D", "C FS D", "C FS E", "D FS E"]


def test_a_list_with_a_title_sections_two_header_rows_and_a_footer():
    project = export("sections")
    assert outline(project) == "PREPARE .Measure rooms .Order desks MOVE .Pack .Cable"
    assert (list(hours(project).values()), done(project)) == ([24, 40, 8, 8], {"Measure rooms": 1})
    assert teams(project)["Order desks"] == teams(project)["Pack"] == {"Facilities": 1, "IT": 1}
    assert "'TBD' is not a date" in " ".join(project.alterations)


def test_a_column_for_each_level_with_effort_and_budgets():
    project = export("staggered")
    assert outline(project) == "Discovery .Interviews .Report ..Draft ..Edit Launch .Announce"
    assert hours(project) == {"Interviews": 12, "Draft": 8, "Edit": 2.5, "Announce": 1}
    assert ([row.fixed_cost for row in project.tasks], project.currency) == ([300, 0, 0, 1200], "$")


def test_an_action_list_with_due_dates_alone():
    project = export("action_list")
    assert [row.start.day for row in project.rows] == [5, 8, 13]
    assert "these count as not started: Stuck." in said(project)


def flags_in(text):
    return [shlex.split(flag)[0] for flag in re.findall(r'--column ("[^"]*"|\w+=\w*)', text)]


def test_unknown_headers_are_read_with_the_flags_that_the_messages_print():
    flags = flags_in(refusal(EXPORTS / "unknown.csv"))
    assert flags == ["name=Job to do", "start=Kick-off", "finish=Wrap"]
    more = flags_in(said(export("unknown", column=flags)))
    assert more == ["predecessors=Comes behind"]
    project = export("unknown", column=[*flags, *more, "team=E"])
    assert hours(project) == {"Strip roof": 24, "Felt": 16, "Tile": 32}
    assert (len(links(project)), [person.name for person in project.people]) == (3, ["Red", "Blue"])


@pytest.mark.parametrize(
    ("flag", "reason"), [("nmae=Ref", "is it 'name'"), ("name", "FIELD=HEADER"), ("name=Job to d", "is it 'Job to do'")]
)
def test_a_wrong_column_flag(flag, reason):
    assert reason in refusal(EXPORTS / "unknown.csv", column=[flag])
