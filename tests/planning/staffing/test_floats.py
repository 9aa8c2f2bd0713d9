"""Total and free float, allowing for people as well as links."""

from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.planning.budget import Budget
from dgpjax.planning.planner import plan_project
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Dependency, Row
from tests.planning.sheets import write_folder
from tests.sheets.reading import read

DAY = timedelta(hours=8)


def floats(folder, rows, people="X,1\nY,1\n", bookings=None):
    """In days, for tasks that are dated by their day in January 2027."""
    lines = "".join(f"{name},2027-01-{day:02},{rest}\n" for name, day, rest in rows)
    tasks = f"name,start,duration,after,team,deadline\n{lines}"
    project = read(write_folder(folder, tasks, f"name,max_units\n{people}", bookings))
    plan = plan_project(project, Budget(generations=0))
    return {project.row[task].name: (total / DAY, free / DAY) for task, (total, free) in plan.floats.items()}


def test_by_links(tmp_path):
    rows = [("A", 4, "1,,,"), ("B", 6, "1,A,,"), ("Long", 4, "5,,,"), ("End", 11, '1,"B, Long",,')]
    assert floats(tmp_path, rows) == {"A": (3, 1), "B": (2, 2), "Long": (0, 0), "End": (0, 0)}


def test_a_task_whose_person_is_needed_next_has_no_more_float_than_that_task(tmp_path):
    rows = [("A", 4, "1,,X,"), ("B", 5, "2,,X,"), ("C", 7, "1,B,Y,"), ("Long", 4, "5,,,")]
    assert floats(tmp_path, rows)["A"] == (1, 0)
    assert floats(tmp_path, rows, people="X,2\nY,1\n")["A"] == (4, 4)


def test_a_due_date_and_leave_use_up_float(tmp_path):
    rows = [("Due", 4, "1,,Y,2027-01-05"), ("Away", 4, "1,,X,"), ("Long", 4, "5,,,")]
    found = floats(tmp_path, rows, bookings="person,from,to\nX,2027-01-07,2027-01-08\n")
    assert (found["Due"], found["Away"]) == ((1, 1), (2, 2))


@st.composite
def projects(draw):
    rows = []
    for number in range(draw(st.integers(2, 7))):
        links = tuple(Dependency(str(n)) for n in sorted(draw(st.sets(st.integers(0, 6), max_size=2))) if n < number)
        team = tuple(Assignment(name) for name in sorted(draw(st.sets(st.sampled_from("XY")))))
        rows.append(Row(str(number), str(number), draw(st.integers(1, 4)) * DAY, links=links, team=team))
    people = (Resource("X"), Resource("Y", capacity=draw(st.integers(1, 2))))
    return Project("random", tuple(rows), people, start=datetime(2027, 1, 4))


def fits(project, starts, task, start):
    """Beside the tasks in `starts`, on whole working days."""
    row, length = project.row[task], lambda task: project.row[task].duration // DAY
    return all(
        sum(at <= day < at + length(other) and member in project.row[other].team for other, at in starts.items())
        < project.resource[member.resource].capacity
        for member in row.team
        for day in range(start, start + length(task))
    ) and all(starts[link.task] + length(link.task) <= start for link in row.links)


def can_finish(project, planned, fixed, end):
    """Whether some schedule has the `fixed` starts, nothing earlier than planned, and nothing after `end`."""

    def extend(starts, tasks):
        if not tasks:
            return True
        task, last = tasks[0], end - project.row[tasks[0]].duration // DAY
        options = [fixed[task]] if task in fixed else range(planned[task], last + 1)
        return any(
            at <= last and fits(project, starts, task, at) and extend(starts | {task: at}, tasks[1:]) for at in options
        )

    return extend({}, list(planned))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(projects())
def test_free_float_is_exact_and_total_float_can_be_used(project):
    plan = plan_project(project, Budget(generations=0))
    planned = {
        task: project.work_time.between(project.start, slot.start) // DAY for task, slot in plan.planned.slots.items()
    }
    end = int(plan.planned.working_days)
    for task, (total, free) in plan.floats.items():
        assert total >= free
        alone = [can_finish(project, planned, planned | {task: planned[task] + n}, end) for n in range(free // DAY + 2)]
        assert alone == [True] * (free // DAY + 1) + [False]
        assert all(can_finish(project, planned, {task: planned[task] + n}, end) for n in range(total // DAY + 1))
