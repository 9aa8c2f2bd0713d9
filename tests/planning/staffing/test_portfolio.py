"""Several projects that share their people."""

import shutil
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

from dgpjax.planning.budget import Budget
from dgpjax.planning.files.formats import writers
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.planner import Planner, plan_project
from dgpjax.planning.portfolio.merging import merged
from dgpjax.planning.portfolio.parts import own_plans, project_outcomes
from dgpjax.planning.project.calendars import Calendar, Special
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.reading import settled
from tests.sheets.reading import links, outline, read, refusal, said

CASES = Path(__file__).with_name("cases")
GANTT = Path(__file__).parents[1] / "files/sample.gan"
MARCH = "2027-03-01"
NO_SEARCH = Budget(generations=0)


def files(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return [folder / f"{name}.csv" for name in texts]


def folder_of(path, tasks, people):
    path.mkdir()
    files(path, tasks=tasks, people=people)
    return path


def days_of(timetable):
    return [(slot.start.date(), slot.last_day) for slot in timetable.slots.values() if slot.stretches]


def finishes(plan):
    return {outcome.name: outcome.finish for outcome in project_outcomes(plan)}


def test_several_files_and_a_project_column_give_the_same_portfolio():
    several, one = read([CASES / "shop.csv", CASES / "cafe.csv"]), read(CASES / "both.csv")
    assert outline(one) == "Shop .Shop design .Shop build Cafe .Cafe design .Cafe build"
    assert [row.id.lower() for row in one.rows] == [row.id for row in several.rows]
    assert links(one) == links(several) == ["Shop design FS Shop build", "Cafe design FS Cafe build"]
    assert [person.name for person in one.people] == [person.name for person in several.people] == ["Analyst", "Tester"]


def test_one_project_of_a_column_is_picked_by_name():
    project = read(CASES / "both.csv", project_name="cafe")
    assert ([row.id for row in project.rows], project.subprojects) == (["1", "2"], ())
    assert "name Shop or Cafe" in refusal(CASES / "both.csv", project_name="Bar")


def test_a_projects_name_deadline_and_priority_may_stand_in_one_row(tmp_path):
    text = "Project,Project deadline,Project priority,Task,Days\nP,2027-02-01,High,A,1\n,,,B,1\nQ,,,C,1\n"
    project = read(files(tmp_path, all=text))
    assert outline(project) == "P .A .B Q .C"
    assert [(s.deadline, float(s.priority)) for s in project.subprojects] == [(date(2027, 2, 1), 1.4), (None, 1)]


def test_people_are_matched_whatever_the_case_and_spacing_and_near_misses_are_listed(tmp_path):
    header = "Task,Days,Owner\n"
    one, other = "A,1,Site Manager\nB,1,Electrician\nC,1,Dev 1\n", "A,1,sitemanager\nB,1,Electrican\nC,1,Dev 2\n"
    project = read(files(tmp_path, a=header + one, b=header + other))
    assert [person.name for person in project.people] == ["Site Manager", "Electrician", "Dev 1", "Electrican", "Dev 2"]
    assert "spell them alike if they are not: Electrician (a) and Electrican (b)." in said(project)


def test_each_project_pays_its_own_rate_unless_one_is_given(tmp_path):
    tasks = "name,duration,team\nWork,1,Dev\n"
    paths = [folder_of(tmp_path / n, tasks, f"name,rate\nDev,{rate}\n") for n, rate in (("a", 400), ("b", 800))]
    project = read(paths)
    assert "each pays its own, unless --people gives one: Dev (a and b)" in said(project)
    assert [outcome.cost for outcome in project_outcomes(plan_project(project, NO_SEARCH))] == [400, 800]
    (rates,) = files(tmp_path, rates="name,rate\ndev,400\n")
    assert plan_project(read(paths, people=rates), NO_SEARCH).planned.cost == 800


def test_two_currencies_are_refused(tmp_path):
    paths = files(tmp_path, a="Task,Days,Cost\nA,1,$5\n", b="Task,Days,Cost\nB,1,€5\n")
    assert "the prices are in $ in a and € in b; convert them" in refusal(paths)


def test_the_same_file_twice_is_refused(tmp_path):
    shop = CASES / "shop.csv"
    assert "it is given twice" in refusal([shop, CASES / "../cases/shop.csv"])
    assert f"it is a copy of {shop}" in refusal([shop, Path(shutil.copy(shop, tmp_path / "copy.csv"))])
    assert "is the project itself" in refusal(shop, bookings=shop)


def test_each_project_keeps_its_start_and_its_week(tmp_path):
    paths = files(
        tmp_path,
        office="Task,Start,Days,Owner\nPlan,2027-01-08,2,Clerk\n",
        site="ID,Task,Start,End,Days,After,Owner\n1,Dig,2027-01-15,2027-01-18,4,,Digger\n2,Order,,,1,,Clerk\n",
    )
    plan = plan_project(read(paths, start=None), NO_SEARCH)
    assert finishes(plan) == {"office": date(2027, 1, 11), "site": date(2027, 1, 18)}
    assert plan.planned.slots["site/2"].start == datetime(2027, 1, 15, 8)


def test_a_person_with_two_calendars_works_each_projects_hours_and_is_away_in_both():
    def project(name, weekdays, leave):
        own = Calendar.of(weekdays, [Special(day, day) for day in leave])
        row = Row("1", name, timedelta(hours=24), team=(Assignment("Dev"),), start=datetime(2027, 1, 7))
        return Project(name, (row,), (Resource("Dev", calendar=own),), Calendar.of(weekdays))

    findings = Findings()
    both = merged({"a": project("a", range(5), [date(2027, 1, 12)]), "b": project("b", range(6), [])}, None, findings)
    plan = plan_project(settled(both, both, "both", Options(), findings), NO_SEARCH)
    assert [plan.as_written.slots[name].last_day.day for name in "ab"] == [11, 9]
    assert [(b.person, b.first.day) for b in plan.project.bookings] == [("Dev", 12)]
    assert "their leave holds in all: Dev (a and b)." in said(plan.project)


def test_each_owner_gets_their_own_file_back(tmp_path):
    alone = read(GANTT, start=None)
    first = min(row.start for row in alone.tasks if row.start).date()
    busy = alone.people[0].name
    (urgent,) = files(tmp_path, urgent=f"Task,Start,Days,Owner,Constraint Type\nFix,{first},20,{busy.upper()},MSO\n")
    parts = own_plans(plan_project(read([urgent, GANTT], start=None), NO_SEARCH))
    assert [row.id for row in parts["sample"].project.rows] == [row.id for row in alone.rows]
    assert parts["sample"].planned.finish > plan_project(alone, NO_SEARCH).planned.finish
    for name, part in parts.items():
        for file, content in writers(part).items():
            (path := tmp_path / f"{name}-{file}").write_bytes(content())
            assert days_of(Planner(read(path, start=None)).as_written) == days_of(part.planned)
    assert (tmp_path / "sample-plan.gan").exists()


def test_bookings_take_the_assignments_of_another_project(tmp_path):
    own, other = files(
        tmp_path,
        own="Task,Days,Owner\nWrite,2,Analyst\nCheck,2,Tester[50%]\n",
        other='Task,Start,Days,Resource Names\nAudit,2027-01-04,3,"analyst,Tester[50%],Clerk"\n',
    )
    project = read(own, bookings=other)
    assert {(b.person, b.what, b.units) for b in project.bookings} == {
        ("Analyst", "other: Audit", None),
        ("Tester", "other: Audit", 0.5),
    }
    assert [slot.last_day.day for slot in plan_project(project, NO_SEARCH).planned.slots.values()] == [8, 5]
    assert "has no dates to keep" in refusal(own, bookings=CASES / "shop.csv")


@pytest.mark.parametrize("paths", [["shop.csv", "cafe.csv"], ["both.csv"]], ids=["files", "column"])
def test_the_short_project_goes_first(paths):
    plan = plan_project(read([CASES / path for path in paths], start=MARCH), Budget(generations=5))
    outcomes = [(o.finish.day, o.unlevelled_finish.day, o.delay) for o in project_outcomes(plan)]
    assert outcomes == [(11, 9, 2), (4, 4, 0)]
