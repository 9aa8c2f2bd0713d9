"""--hire, crews, and what one more person would gain."""

import csv
import json
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from dgpjax.planning.audit import audit
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.planner import plan_project
from dgpjax.planning.staffing.hiring import staffed
from tests.planning.sheets import write_folder
from tests.sheets.reading import read

CASES = Path(__file__).with_name("cases")
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines()))
ALSO = {
    "hire.csv": lambda summary: summary["hires"] == {"Fitter": 1},
    "any-two.csv": lambda summary: not summary.get("hires"),
    "shop.csv": lambda summary: summary["projects"]["cafe"]["finish"] == "2027-03-04",
    "both.csv": lambda summary: summary["projects"]["Cafe"]["finish"] == "2027-03-04",
}
NO_JAX = Budget(generations=0)
FOUR_BAYS = "name,duration,team\n" + "Fit,5,Fitter\n" * 4
FITTER = "name,rate,hire_cost\nFitter,100,50\n"


def planned(project, hire=True):
    plan = staffed(plan_project(project, NO_JAX), hire, NO_JAX, Watch())
    assert audit(plan.project, plan.planned).accepted
    return plan


def hired(folder, tasks=FOUR_BAYS, people=FITTER, **options):
    return planned(read(write_folder(folder, tasks, people), **options))


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["input"])
def test_the_cases_through_the_command(tmp_path, case):
    words = [case["input"], *case["flags"].split()]
    arguments = [str(CASES / word) if word.endswith(".csv") else word for word in words]
    assert main(["plan", *arguments, "--generations", "5", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "plan.json").read_text("utf-8"))
    assert (summary["planned"]["finish"], summary["planned"]["cost"]) == (case["finish"], float(case["cost"]))
    assert ALSO[case["input"]](summary), case["also"]


def test_the_curve_runs_from_no_hires_to_the_date(tmp_path):
    plan = hired(tmp_path)
    assert (plan.staffing.target, plan.planned.hires, plan.misses) == (date(2027, 1, 8), {"Fitter": 3}, ())
    assert [(option.hires, option.finish.day, option.cost) for option in plan.staffing.curve] == [
        ({}, 29, 2050),
        ({"Fitter": 1}, 15, 2100),
        ({"Fitter": 3}, 8, 2200),
    ]


def test_a_later_deadline_takes_fewer_hires(tmp_path):
    assert hired(tmp_path, deadline="2027-01-22").planned.hires == {"Fitter": 1}
    assert hired(tmp_path, deadline="2027-01-29").planned.hires == {}


def test_the_cheaper_of_two_hires_is_made(tmp_path):
    tasks = "name,duration,skills\nA,2,s\nB,2,s\nC,2,s\n"
    for x, y, expected in ((10, 90, "X"), (90, 10, "Y")):
        people = f"name,rate,hire_cost,skills,max_hires\nX,1,{x},s,1\nY,1,{y},s,1\n"
        assert hired(tmp_path, tasks, people, deadline="2027-01-05").planned.hires == {expected: 1}


def test_with_the_hires_among_the_people_a_plain_plan_keeps_the_date(tmp_path):
    tasks = "name,start,duration,team\nLift,2027-01-04,2,Rigger[200%]\nTie,2027-01-04,2,Rigger\n"
    plan = hired(tmp_path, tasks, "name,rate,max_units\nRigger,100,1\n")
    assert (plan.planned.hires, plan.project.alterations) == ({"Rigger": 2}, ())
    again = read(write_folder(tmp_path, tasks, "name,rate,max_units\nRigger,100,3\n"))
    assert hired(tmp_path, tasks, "name,rate\nRigger,100\n", deadline="2027-02-01").planned.hires == {"Rigger": 1}
    assert plan_project(again, NO_JAX).planned.last_day == plan.staffing.target


def test_a_crew_of_unknown_size_gets_the_least_that_serves(tmp_path):
    rows = "Frame,2027-01-04,4,,Crew[200%]\nA,2027-01-04,2,,Crew[300%]\nB,2027-01-04,2,,Crew[300%]\n"
    project = read(write_folder(tmp_path, f"name,start,duration,after,team\n{rows}", "name,rate\nCrew,100\n"))
    unknown = tuple(replace(person, has_limit=False) for person in project.people)
    plan = planned(replace(project, resources=unknown, as_saved=replace(project.as_saved, resources=unknown)))
    assert (plan.staffing.crews, plan.planned.hires) == ({"Crew": (5, 8)}, {})
    assert (plan.project.resource["Crew"].capacity, plan.planned.last_day) == (5, date(2027, 1, 7))


def test_a_date_that_the_links_alone_miss_is_explained(tmp_path):
    plan = hired(tmp_path, "name,duration,after,team\nDig,3,,Fitter\nFill,3,Dig,Fitter\n", deadline="2027-01-08")
    assert (plan.planned.hires, bool(plan.misses)) == ({}, True)
    assert plan.staffing.obstacle == (
        "No hire can keep Fri 8 Jan 2027. Even with no limit on anyone, the work lasts until Mon 11 Jan 2027. "
        "These tasks set that date: Dig and Fill."
    )


@pytest.mark.parametrize(("most", "finish"), [(0, 29), (1, 15)])
def test_max_hires_holds_and_is_named(tmp_path, most, finish):
    plan = hired(tmp_path, people=f"name,rate,max_hires\nFitter,100,{most}\n")
    assert (sum(plan.planned.hires.values()), plan.planned.last_day.day) == (most, finish)
    assert "waits for Fitter, of whom no more may be hired" in plan.staffing.obstacle


def test_each_project_of_a_portfolio_keeps_its_own_finish():
    plan = planned(read([CASES / "shop.csv", CASES / "cafe.csv"], start="2027-03-01"))
    assert plan.planned.hires == {"Analyst": 1, "Tester": 1}
    assert [plan.planned.slots[name].last_day.day for name in ("shop", "cafe")] == [9, 4]


def test_without_the_flag_a_delayed_plan_says_what_one_more_would_gain(tmp_path):
    project = read(write_folder(tmp_path, FOUR_BAYS + "Paint,1,Painter\n", FITTER + "Painter,1,\n"))
    plan = planned(project, hire=False)
    assert (plan.planned.hires, plan.staffing.gains) == ({}, (("Fitter", date(2027, 1, 15), 10),))
    assert planned(read(write_folder(tmp_path)), hire=False).staffing is None
