import csv
import io
import json
from dataclasses import replace
from datetime import datetime, time

import openpyxl
import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.project.project import Exporter
from dgpjax.report.plan.planned import Planned
from dgpjax.report.plan.workbook import workbook_bytes
from tests.report.plan.cases import FORMULA, MARKUP, PERSON, in_hours, overloaded, planned, read, with_a_choice


def table(plan, folder, name):
    Planned(plan).write(folder)
    with (folder / name).open(encoding="utf-8", newline="") as file:
        return [",".join(row) for row in csv.reader(file)]


def test_the_first_columns_are_those_of_version_1(tmp_path):
    plan = with_a_choice(tmp_path)
    assert [",".join(row.split(",")[:6]) for row in table(plan, tmp_path, "schedule.csv")] == [
        "task,name,person,start,finish,cost",
        "1,Kick-off,,2027-01-04,2027-01-04,0.0",
        f"3,{MARKUP},Dev 1,2027-01-04,2027-01-07,400.0",
        f"3,{MARKUP},Dev 1,2027-01-11,2027-01-13,200.0",
        f"4,'{FORMULA},{PERSON},2027-01-05,2027-01-06,600.0",
        f"5,Review,{PERSON},2027-01-15,2027-01-15,300.0",
        "6,Done,,2027-01-15,2027-01-15,0.0",
    ]
    curve = ["finish,makespan,cost,version", "2027-01-15,9,1640.0,3", "2027-01-21,13,1030.0,3"]
    assert table(plan, tmp_path, "tradeoff.csv") == curve
    assert len(table(plan, tmp_path, "changes.csv")) == 1
    assert json.loads((tmp_path / "plan.json").read_text())["as_written"] is None


def test_hours_shares_and_work_done_have_their_columns(tmp_path):
    assert table(in_hours(tmp_path), tmp_path, "schedule.csv") == [
        "task,name,person,start,finish,cost,share,hours,done,start_time,finish_time,other_cost,total_float,free_float,project,version",
        "1,Drain,Fitter,2027-01-04,2027-01-04,150.0,1,3,yes,08:00:00,11:00:00,0.0,,,,3",
        "2,Swap the pump,Fitter,2027-01-04,2027-01-04,175.0,1,3.5,yes,11:00:00,15:30:00,0.0,0,0,,3",
        "2,Swap the pump,Fitter,2027-01-04,2027-01-05,175.0,1,3.5,no,15:30:00,10:00:00,0.0,0,0,,3",
        "3,Test,Tester,2027-01-05,2027-01-05,30.0,0.5,1.5,no,10:30:00,12:00:00,0.0,0,0,,3",
    ]


def test_the_changes_with_their_reasons_and_the_figures(tmp_path):
    team = "Fitter; Painter 50%"
    assert table(overloaded(tmp_path), tmp_path, "changes.csv")[1:3] == [
        f"3,{MARKUP},2027-01-06,2027-01-08,2027-01-08,2027-01-12,2,{team},{team},person,4,Fitter,"
        f"Waits for Fitter to finish {FORMULA}.,3",
        f"5,Dry,2027-01-11,2027-01-11,2027-01-13,2027-01-13,2,,,link,3,,Follows {MARKUP}, which moved.,3",
    ]
    assert json.loads((tmp_path / "plan.json").read_text()) == {
        "version": 1,
        "tasks": 5,
        "people": 2,
        "as_written": {"start": "2027-01-04", "finish": "2027-01-11", "cost": 3100, "overloads": 1},
        "planned": {"start": "2027-01-04", "finish": "2027-01-13", "cost": 3100, "overloads": 0},
        "stored": {"finish": "2027-01-11", "cost": None, "tasks_that_differ": 0, "first_that_differs": None},
        **{"changed": 3, "missed": [], "currency": "$", "not_honoured": [], "notes": []},
        **{"peaks": {"Fitter": 1, "Painter": 0.5}, "not_levelled": [], "project_files": ["plan.xml"]},
        **{"breaches": [], "fall_back": None, "hires": {}},
    }


def test_a_paused_task_s_rows_add_up_to_its_cost(tmp_path):
    bookings = "person,from\nDev,2027-01-05\nDev,2027-01-07\n"
    plan = planned(read(tmp_path, "name,duration,team\nBuild,3,Dev\n", "name,rate\nDev,33.3333\n", bookings))
    assert [row.split(",")[5] for row in table(plan, tmp_path, "schedule.csv")[1:]] == ["33.33", "33.34", "33.33"]


def test_the_workbook_has_real_dates_no_formula_and_costs_that_add_up(tmp_path):
    Planned(with_a_choice(tmp_path)).write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    row = book["Schedule"][5]
    days = datetime(2027, 1, 5), datetime(2027, 1, 6)
    values = [cell.value for cell in row]
    assert values == ["4", FORMULA, PERSON, *days, 600, 1, 16, "no", time(8), time(17), 0, 4, 4, None]
    assert row[1].data_type == "s"
    *parts, total = [row[-1] for row in book["Costs"].iter_rows(min_row=2, values_only=True)]
    assert sum(parts) == total == 1640
    assert (book.sheetnames, book.properties.version) == (["Schedule", "Costs", "Trade-off", "Use"], "3")


@pytest.mark.parametrize("text", ["_x0041_", " padded ", "#N/A", "<&>", "007"])
def test_the_workbook_keeps_text_as_it_is(text):
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Sheet": [("name",), (text,)]}))).active
    assert (sheet["A2"].value, sheet["A2"].data_type) == (text, "s")


def test_the_workbook_lists_changes_and_overloads(tmp_path):
    Planned(overloaded(tmp_path)).write(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "schedule.xlsx")
    assert [cell.value for cell in book["Changes"]["A"]] == ["task", "3", "5", "6"]
    _, overload = book["Overloads as written"].values
    assert overload[:5] == ("Fitter", datetime(2027, 1, 6), datetime(2027, 1, 7), 2, 1)


@pytest.mark.parametrize("name", ["plan.xml", "plan.gan"])
def test_the_owner_s_own_file_is_written_and_there_is_always_a_plan_xml(tmp_path, name):
    plan = overloaded(tmp_path)
    plan = replace(plan, project=replace(plan.project, exporter=Exporter(name, lambda _: b"own")))
    assert {name, "plan.xml"} <= set(Planned(plan).write(tmp_path))
    assert (tmp_path / name).read_bytes() == b"own"
    assert (tmp_path / "plan.xml").read_bytes().startswith(b"own" if name == "plan.xml" else b"<?xml")


def test_no_file_that_is_written_can_be_an_input_even_through_a_link(tmp_path):
    plan, out, link = overloaded(tmp_path), tmp_path / "out", tmp_path / "people.csv"
    for name in [*Planned(plan).write(out), "plan.gan", "results.json"]:
        (out / name).write_text("the owner's")
        link.unlink(missing_ok=True)
        link.symlink_to(out / name)
        with pytest.raises(InputError, match="would replace the input"):
            Planned(plan, [tmp_path / "in" / "tasks.csv", link]).write(out)
        assert link.read_text() == "the owner's"
