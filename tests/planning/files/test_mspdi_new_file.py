import importlib.util
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from dgpjax.planning.files.mspdi.elements import NAMESPACE
from dgpjax.planning.files.mspdi.writer import write
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.calendars import Calendar, Special
from dgpjax.planning.project.project import Booking, Project, Resource, Step
from dgpjax.planning.project.rows import Assignment, Constraint, Dependency, Estimates, Pause, Row
from dgpjax.planning.reading import read_project, settled
from tests.planning.files.samples import changed, days, read
from tests.planning.plans import levelled
from tests.report.plan.cases import FORMULA, MARKUP, PERSON, in_hours, overloaded, planned, with_a_choice

DAY = timedelta(hours=8)
# In a process of its own, so that the Java machine never shares one with JAX.
READ_BACK = """
import json, sys, jpype, mpxj
jpype.startJVM()
from jakarta.xml.bind.annotation import XmlType
from java.time import LocalDate
from org.mpxj.cpm import MicrosoftScheduler
from org.mpxj.mspdi.schema import Project
from org.mpxj.reader import UniversalProjectReader
found = []
for path in sys.argv[1:]:
    plan = UniversalProjectReader().read(path)
    dates = lambda: [[str(task.getStart()), str(task.getFinish())] for task in plan.getTasks()]
    tasks = {
        str(task.getName()): [
            [f"{k.getPredecessorTask().getName()} {k.getType()} {k.getLag()}" for k in task.getPredecessors()],
            [f"{a.getResource().getName()} {a.getUnits()} {a.getCost()}" for a in task.getResourceAssignments()
             if a.getResource()],
            task.getParentTask() and str(task.getParentTask().getName()), int(task.getPercentageComplete()),
        ]
        for task in plan.getTasks()
    }
    works = {
        str(who.getName()): [d for d in range(4, 16) if who.getCalendar().isWorkingDate(LocalDate.of(2027, 1, d))]
        for who in plan.getResources() if who.getCalendar()
    }
    read = dates()
    MicrosoftScheduler().schedule(plan, plan.getProjectProperties().getStartDate())
    found.append({"read": read, "scheduled": dates(), "tasks": tasks, "works": works})
kinds = {"Project": Project, "Task": Project.Tasks.Task, "Resource": Project.Resources.Resource,
         "Assignment": Project.Assignments.Assignment, "Calendar": Project.Calendars.Calendar,
         "Exception": Project.Calendars.Calendar.Exceptions.Exception}
order = {tag: [str(f).lower() for f in kind.class_.getAnnotation(XmlType).propOrder()] for tag, kind in kinds.items()}
print(json.dumps([found, order]))
"""


def with_everything(_):
    """What only the files of planning programs have."""
    short_fridays = Special(date(2027, 1, 1), date(2027, 3, 1), ((480, 720),), "Short", frozenset({4}))
    vacation = Step(datetime(2027, 1, 6), Fraction(0)), Step(datetime(2027, 1, 8), Fraction(1))
    resources = (
        Resource("Masons", capacity=Fraction(3), rate=Fraction(20), cost_per_use=Fraction(5)),
        Resource("Foreman", rate=Fraction(50), later_capacities=vacation),
        Resource("Clerk", rate=Fraction(10), later_rates=(Step(datetime(2027, 1, 12), Fraction(20)),)),
        Resource("Bricks", "material", rate=Fraction(2)),
        Resource("Travel", "cost"),
    )
    supplies = Assignment("Bricks", Fraction(500)), Assignment("Travel", cost=Fraction(75))
    no_later = (Constraint("FNLT", datetime(2027, 2, 1, 17)),)
    rows = (
        Row("A", "Shell", is_summary=True, team=(Assignment("Clerk", Fraction(1, 4)),), fixed_cost=Fraction(90)),
        Row(
            "A1", "Walls", 3 * DAY, level=2, team=(Assignment("Masons", Fraction(2)), Assignment("Foreman"), *supplies)
        ),
        Row("A2", "Cure", timedelta(3), elapsed=True, level=2, links=(Dependency("A1"),)),
        Row(
            "B", "Roof", 2 * DAY, links=(Dependency("A1", "SS", DAY), Dependency("A1", "FF", DAY)), constraints=no_later
        ),
        Row(
            "C",
            "Inspect",
            DAY,
            team=(Assignment("Foreman", cost=Fraction(120)),),
            constraints=(Constraint("MSO", datetime(2027, 1, 20, 8)),),
        ),
        Row("D", "Deliver", 3 * DAY, calendar=Calendar.of(range(7)), links=(Dependency("B", lag=-DAY),)),
        Row("E", "Tidy", 2 * DAY, pauses=(Pause(DAY, 2 * DAY),), links=(Dependency("D", share=Fraction(1, 3)),)),
    )
    bookings = (Booking("Masons", date(2027, 1, 4), date(2027, 1, 4), "Other site"),)
    project = Project("Site", rows, resources, Calendar(specials=(short_fridays,)), bookings, datetime(2027, 1, 4, 8))
    return planned(settled(project, project, "site", Options(), Findings()))


CASES = (with_a_choice, overloaded, in_hours, with_everything)


def saved(plan, path):
    path.write_bytes(write(plan))
    return path


def test_names_stay_text(tmp_path):
    plan = with_a_choice(tmp_path)
    plan = replace(plan, project=replace(plan.project, name="a\x00\r\ud800]]>"))
    names = {name.text for name in ElementTree.fromstring(write(plan)).iter(f"{{{NAMESPACE}}}Name")}
    assert {MARKUP, FORMULA, PERSON, "a\ufffd\r\ufffd]]>"} <= names


@pytest.mark.parametrize("case", CASES)
def test_planning_the_file_again_changes_nothing(tmp_path, case):
    plan = case(tmp_path)
    again = planned(read_project(saved(plan, tmp_path / "plan.xml"), Options()))

    def work(timetable):
        return [(s.start, s.finish, s.stretches, [p[:2] for p in s.team]) for s in timetable.slots.values()]

    assert work(again.planned) == work(plan.planned)
    assert again.planned.cost == pytest.approx(plan.planned.cost - plan.planned.overhead, abs=0.01)
    assert not (again.changes or again.difference or again.misses or again.as_written.overloads)


def test_constraints_that_have_no_room_become_deadlines_and_notes():
    root = ElementTree.fromstring(write(with_everything(None)))
    fields = ("ConstraintType", "Deadline", "Notes")
    found = {
        task.findtext("{*}Name"): [task.findtext(f"{{*}}{field}") for field in fields] for task in root.find("{*}Tasks")
    }
    notes = "Must finish no later than Mon 1 Feb 2027. Also has a link of the type FF from Walls."
    assert found["Roof"] == ["4", "2027-02-01T17:00:00", notes]
    assert found["Inspect"] == ["2", None, None]


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("java") and importlib.util.find_spec("mpxj")), reason="needs Java and mpxj")
def test_mpxj_reads_the_same_plans_back_and_schedules_them(tmp_path_factory):
    plans = [case(tmp_path_factory.mktemp("case")) for case in CASES]
    paths = [saved(plan, tmp_path_factory.mktemp("out") / "plan.xml") for plan in plans]
    done = subprocess.run([sys.executable, "-c", READ_BACK, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found, order = json.loads(done.stdout.splitlines()[-1])
    for plan, theirs in zip(plans, found, strict=True):
        ours = [[f"{moment:%Y-%m-%dT%H:%M}" for moment in slot[1:3]] for slot in plan.planned.slots.values()]
        assert theirs["read"] == ours
        for row, scheduled, own in zip(plan.project.rows, theirs["scheduled"], ours, strict=True):
            assert scheduled == own or row.pauses or row.elapsed or row.id == "A"  # which its scheduler gets wrong
    choice, team, hours, everything = found
    assert choice["tasks"] == {
        "Kick-off": [[], [], None, 0],
        "Build": [["Kick-off FS 0.0d"], [], None, 0],
        MARKUP: [[], ["Dev 1 100.0 600.0"], "Build", 0],
        FORMULA: [[f"{MARKUP} SS 1.0d"], [f"{PERSON} 100.0 600.0"], "Build", 0],
        "Review": [["Build FS 1.0d"], [f"{PERSON} 100.0 300.0"], None, 0],
        "Done": [["Review FS 0.0d"], [], None, 0],
    }
    assert choice["works"] == {"Dev 1": [4, 5, 6, 7, 11, 13, 14], PERSON: [5, 6, 7, 8, 11, 13, 14, 15]}
    assert team["tasks"][MARKUP][1] == ["Fitter 100.0 1200.0", "Painter 50.0 300.0"]
    assert [task[-1] for task in hours["tasks"].values()] == [100, 50, 0]
    assert everything["works"]["Foreman"] == [4, 5, 8, 11, 12, 13, 14, 15]
    for tag, fields in order.items():
        for element in (element for path in paths for element in ElementTree.parse(path).iter(f"{{{NAMESPACE}}}{tag}")):
            places = [fields.index(child.tag.partition("}")[2].lower()) for child in element]
            assert places == sorted(places), tag


def test_priorities_estimates_hires_and_inactive_people_are_written(tmp_path):
    rows = (
        Row("A", "Dig", 2 * DAY, team=(Assignment("Digger"),), priority=900, estimates=Estimates(DAY, 4 * DAY)),
        Row("B", "Pour", DAY, stays=True),
    )
    project = Project("Site", rows, (Resource("Digger", active=False),), start=datetime(2027, 1, 4, 8))
    plan = levelled(settled(project, project, "site", Options(), Findings()))
    plan = replace(plan, planned=replace(plan.planned, hires={"Digger": 2}))
    again = read_project(saved(plan, tmp_path / "plan.xml"), Options())
    assert [(row.priority, row.stays, row.estimates) for row in again.rows] == [
        (900, False, (DAY, 4 * DAY)),
        (1000, True, None),
    ]
    assert [(person.capacity, person.active) for person in again.people] == [(3, False)]


def test_what_only_p6_has_survives_in_the_new_file(tmp_path):
    changes = (
        ("CS_MSOA", "CS_MANDSTART"),
        ("TT_Task;TK_NotStart;A30", "TT_LOE;TK_NotStart;A30"),
        ("%R;1;20;2;", "%R;1;20;1;"),
        (";64;2;2;", ";1234.567891;38.580247;2;"),
    )
    plan = levelled(read(tmp_path / "shed.xer", changed("sample.xer", *changes)))
    again = levelled(read_project(saved(plan, tmp_path / "plan.xml"), Options()))
    assert [row.name for row in again.project.rows if row.mandatory] == ["Façade"]
    assert [(row.name, row.links) for row in again.project.rows if row.level_of_effort] == [("Cure", ())]
    assert list(days(again.planned).values()) == list(days(plan.planned).values())
    assert again.project.resource["Masons"].capacity == 40  # 38.6 on the walls, and one on the façade.
    assert again.planned.cost == pytest.approx(plan.planned.cost, abs=0.01)


def test_lags_and_late_milestones_on_other_calendars_keep_their_dates(tmp_path):
    rows = (
        "%R;106;1;12;1;TT_Mile;TK_NotStart;A70;Open;0;0;;;2027-01-18 08:00;2027-01-18 08:00;CS_ALAP;\n"
        "%R;107;1;12;2;TT_Task;TK_NotStart;A80;Water;8;8;;;2027-01-17 08:00;2027-01-17 17:00;;\n%T;PROJCOST"
    )
    links = "%R;7;107;102;1;1;PR_FS;0\n%R;8;107;106;1;1;PR_FS;0\n%T;TASKRSRC"
    plan = levelled(read(tmp_path / "shed.xer", changed("sample.xer", ("%T;PROJCOST", rows), ("%T;TASKRSRC", links))))
    assert [days(plan.planned)[task] for task in ("A40", "A80")] == ["18-21", "17-17"]
    again = levelled(read_project(saved(plan, tmp_path / "plan.xml"), Options()))
    assert list(days(again.as_written).values()) == list(days(plan.planned).values())
