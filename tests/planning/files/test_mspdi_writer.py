from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from dgpjax.planning.planner import Planner
from tests.planning.files import ms_project as ms
from tests.planning.files.ms_project import assign, at, document, end, hours, person, task
from tests.planning.files.samples import days, in_java
from tests.planning.plans import handed_over, levelled

SAMPLE = Path(__file__).parents[3] / "docs" / "samples" / "office-move.xml"


def fields_of(content):
    """By the kind and UID of their element, and their name."""
    leaves = (leaf for leaf in etree.fromstring(content).iter("{*}*") if not len(leaf))
    name = lambda element: etree.QName(element).localname  # noqa: E731
    return {(name(leaf.getparent()), leaf.getparent().findtext("{*}UID"), name(leaf)): leaf.text for leaf in leaves}


def again(folder, plan):
    planner = Planner(ms.project_of(folder, plan.project.exporter.content(plan)))
    assert not planner.needs_search
    return planner.plan()


def test_only_dates_change_and_a_task_that_waits_is_held(tmp_path):
    text = SAMPLE.read_text("utf-8").replace("<Tasks>", "<!-- mine --><Tasks>")
    plan = levelled(ms.project_of(tmp_path, text))
    content = plan.project.exporter.content(plan)
    before, after = fields_of(text.encode()), fields_of(content)
    assert {key[2] for key in before if before[key] != after[key]} == {"Start", "Finish", "FinishDate", "Duration"}
    assert {key[1] for key in before if key[2] == "Duration" and before[key] != after[key]} == {"1", "6"}  # summaries
    held = {uid for (_, uid, name), value in after.items() if (name, value) == ("ConstraintType", "4")}
    assert held == {change.task for change in plan.changes if change.reason.kind == "person"} != set()
    assert b"<!-- mine -->" in content
    second = again(tmp_path, plan)
    assert (days(second.planned), second.changes, second.difference) == (days(plan.planned), (), None)
    assert second.project.exporter.content(second) == content


def test_a_task_that_waits_keeps_its_latest_finish(tmp_path):
    limit = {"ConstraintType": ms.FNLT, "ConstraintDate": end(20)}
    tasks = [task(1, 16, Start=at(4), Finish=end(5)), task(2, 24, Start=at(4), Finish=end(6), **limit)]
    plan = levelled(ms.project_of(tmp_path, document(tasks, [person(1)], [assign(1, 1), assign(2, 1)])))
    second = again(tmp_path, plan)
    assert (days(second.as_written)["2"], second.project.row["2"].constraints[0].type) == ("06-08", "FNLT")


def test_a_newcomer_is_added_with_their_leave_and_speed(tmp_path):
    (tmp_path / "people.csv").write_text("name,rate,speed\nR&D <1>,160,2\n")
    (tmp_path / "leave.csv").write_text("person,from\nR&D <1>,2027-01-05\nall,2027-01-06\n")
    tasks = [task(1, 32, Start=at(4), Finish=end(7), Cost=160000)]
    text = document(tasks, [person(1, StandardRate=50)], [assign(1, 1, Work=hours(32), Cost=160000)])
    flags = {"people": tmp_path / "people.csv", "bookings": tmp_path / "leave.csv", "reassign": True}
    second = again(tmp_path, handed_over(ms.project_of(tmp_path, text, **flags)))
    assert (days(second.planned), second.planned.slots["1"].people) == ({"1": "04-07"}, ("R&D <1>",))
    assert second.planned.cost == second.project.stored_cost == 320


@pytest.mark.slow
def test_mpxj_reads_our_dates_and_schedules_them_alike(tmp_path):
    plan = levelled(ms.project_of(tmp_path, SAMPLE.read_bytes()))
    (tmp_path / "plan.xml").write_bytes(plan.project.exporter.content(plan))
    code = """
        project = java("org.mpxj.reader.UniversalProjectReader")().read(sys.argv[1])
        def starts():
            tasks = (task for task in project.getTasks() if task.getID() and task.getDuration().getDuration())
            return {str(task.getID()): str(task.getStart()) for task in tasks}
        result = [starts()]
        java("org.mpxj.cpm.MicrosoftScheduler")().schedule(project, project.getProjectProperties().getStartDate())
        result.append(starts())
    """
    ours = {
        task: f"{slot.start:%Y-%m-%dT%H:%M}" for task, slot in plan.planned.slots.items() if slot.finish > slot.start
    }
    assert in_java(code, tmp_path / "plan.xml") == [ours, ours]


def test_hires_raise_the_max_units_wherever_there_are_any(tmp_path):
    periods = [
        ms.element("AvailabilityPeriod", AvailableFrom=at(first, 0), AvailableTo=at(last, 0), AvailableUnits=units)
        for first, last, units in ((1, 11, 1), (18, 60, 2))
    ]
    people = [person(1), person(2, ms.element("AvailabilityPeriods", *periods), MaxUnits=1), person(3, MaxUnits=0.5)]
    plan = levelled(ms.project_of(tmp_path, document([task(1, 8)], people, [assign(1, 1)])))
    hired = again(tmp_path, replace(plan, planned=replace(plan.planned, hires={"P1": 2, "P2": 1}))).project
    capacities = [[each.capacity, *(step.value for step in each.later_capacities)] for each in hired.people]
    assert capacities == [[3], [0, 2, 0, 3, 0], [0.5]]


def test_a_task_stays_as_late_as_possible_where_that_holds_it(tmp_path):
    tasks = [
        task(1, 16, Start=at(4), Finish=end(5)),
        task(2, 16, Start=at(4), Finish=end(5)),
        task(3, 8, Start=at(5), Finish=end(5), ConstraintType=ms.ALAP),
        task(4, 8, ms.link(1), ms.link(2), ms.link(3), Start=at(6), Finish=end(6)),
    ]
    plan = levelled(ms.project_of(tmp_path, document(tasks, [person(1)], [assign(1, 1), assign(2, 1)])))
    second = again(tmp_path, plan)
    assert days(second.planned) == days(plan.planned)
    assert (days(second.planned)["3"], second.project.row["3"].as_late_as_possible) == ("07-07", True)
