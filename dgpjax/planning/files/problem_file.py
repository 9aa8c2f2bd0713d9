"""A problem file of any format that `evolve` reads, described as a project."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path

from dgpjax.formats.load import read_problem
from dgpjax.model.limits import MAX_TIME
from dgpjax.model.problem import Problem, Task
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.calendars import ALL_DAY, WORKING_DAY, Calendar
from dgpjax.planning.project.project import Booking, Project, Resource
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.project.work_time import HOUR, MINUTE, WorkTime, evening, morning
from dgpjax.planning.scheduling.eligibility import MAX_DAYS

_FOR_PROJECTS = (
    *("today", "reassign", "ignore_dates", "people", "bookings", "holidays", "hire"),
    *("column", "encoding", "sheet", "project_name"),
)


def read(path: Path, options: Options, findings: Findings) -> Project:
    """With the flags applied. A time unit is a working day, or a minute where there are too many for dates."""
    problem = read_problem(path, classic=options.classic)
    options.refuse(_FOR_PROJECTS, f"{path} is a problem file", findings)
    workdays = options.read_workdays(findings)
    dates = Dates(options.date_order, [options.start or "", options.deadline or ""])
    start = options.read("start", dates.read, None, findings)
    in_days = problem.horizon <= MAX_DAYS
    if start and not in_days:
        findings.fault("--start", f"{path} can last over {MAX_DAYS:,} days, too long for dates; leave --start out")
    calendar, day = (Calendar.of(workdays), WORKING_DAY) if in_days else (Calendar((ALL_DAY,) * 7), MINUTE)
    time = WorkTime(calendar.hours_on)
    axis = Axis(time, time.start_after(morning(start or date.today())), day)

    def read_deadline(text: str) -> int | None:
        if text.isascii() and text.isdigit() and len(text) < 9 and int(text) <= MAX_TIME:
            return int(text)
        if options.start is None:
            raise CellError(f"give a number of time units up to {MAX_TIME:,}, or a date together with --start")
        options.check_deadline(last := dates.read(text), axis.origin, time, findings)
        return axis.floor(evening(last))

    deadline = options.read("deadline", read_deadline, problem.deadline, findings)
    overhead = options.read_overhead(problem.overhead, len(workdays), findings)
    findings.raise_faults()
    if start:
        options.notice_start(start, time, findings)
    tasks = [replace(task, pausable=True) for task in problem.tasks] if options.pausable else problem.tasks
    problem = replace(problem, tasks=tasks, deadline=deadline, overhead=overhead)
    return Project(
        problem.name,
        tuple(_row(task, axis) for task in tasks),
        tuple(_people(problem, axis)),
        calendar,
        tuple(_bookings(problem, axis)) if in_days else (),
        axis.origin,
        day,
        deadline=axis.finish_at(deadline).date() if in_days and deadline and deadline <= MAX_DAYS else None,
        overhead=problem.money.unit * problem.money.overhead,
        problem=problem,
        dated=start is not None,
        notices=findings.notices,
    )


def _row(task: Task, axis: Axis) -> Row:
    if task.modes:
        shortest = min(mode.duration for mode in task.modes)
    else:
        shortest = task.duration if isinstance(task.duration, int) else min((task.duration or {}).values())
    constraints = [Constraint("SNET", axis.start_at(task.release))] if task.release else []
    if task.start is not None:
        constraints.append(Constraint("MSO", axis.start_at(task.start)))
    is_near = task.due is not None and (axis.unit == MINUTE or task.due <= MAX_DAYS)
    return Row(
        task.id,
        task.id,
        shortest * axis.unit,
        links=tuple(Dependency(link.task, link.type, link.lag * axis.unit) for link in task.links),
        pausable=task.pausable,
        constraints=tuple(constraints),
        deadline=axis.finish_at(task.due or 0) if is_near else None,
    )


def _people(problem: Problem, axis: Axis) -> Iterator[Resource]:
    for resource in problem.resources:
        capacity, rate, hire_cost = (Fraction(str(x)) for x in (resource.capacity, resource.rate, resource.hire_cost))
        yield Resource(resource.id, capacity=capacity, rate=rate / ratio(axis.unit, HOUR), hire_cost=hire_cost)


def _bookings(problem: Problem, axis: Axis) -> Iterator[Booking]:
    for resource, spans in zip(problem.resources, problem.bookings, strict=True):
        for begin, end in spans:
            yield Booking(resource.id, axis.start_at(begin).date(), axis.finish_at(end).date())
