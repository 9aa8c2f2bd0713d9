"""Reading a project, with all its faults reported together."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from dgpjax.formats.load import read_problem
from dgpjax.model.errors import InputError, ProblemError
from dgpjax.model.limits import MAX_TIME
from dgpjax.model.problem import Problem
from dgpjax.planning import formulate
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.options import Options
from dgpjax.planning.outline import flattened
from dgpjax.planning.project import Absence, Booking, Person, Project, TaskRow
from dgpjax.planning.sheets.bookings import read_bookings
from dgpjax.planning.sheets.dates import Dates
from dgpjax.planning.sheets.grid import tidy
from dgpjax.planning.sheets.people import read_currency, read_people
from dgpjax.planning.sheets.source import holds_sheets, read_tables
from dgpjax.planning.sheets.table import Table
from dgpjax.planning.sheets.tasks import read_tasks
from dgpjax.planning.staffing import durations
from dgpjax.planning.working_days import MAX_DAYS, WorkingDays


def read_project(path: Path, options: Options) -> Project:
    """From a folder of CSV files, a workbook, or any problem file."""
    findings = Findings()
    try:
        return _from_sheets(path, options, findings) if holds_sheets(path) else _from_problem(path, options, findings)
    except ProblemError as error:
        raise InputError(f"{path}: {error}") from None


def _from_sheets(path: Path, options: Options, findings: Findings) -> Project:
    tables = read_tables(path, findings)
    samples = [value for table in tables.values() for value in _date_cells(table)]
    dates = Dates(options.date_order, samples)
    workdays = options.read_workdays(findings)
    overhead = options.read_overhead(0.0, len(workdays), findings)
    # The sheets may settle a date on the command line, but how someone types says nothing of how they were saved.
    typed_dates = Dates(options.date_order, [*samples, options.start or "", options.deadline or ""])
    start = options.read("start", typed_dates.read, None, findings)
    deadline = options.read("deadline", typed_dates.read, None, findings)
    if options.start is None:
        findings.fault("--start", "the project's first day is missing; add it like --start 2027-01-04")

    rows, people, bookings = _read_sheets(tables, dates, len(workdays), options.pausable, findings)
    currency = read_currency(tables["people"]) if people else ""
    tasks: list[TaskRow] = []
    with findings.gathering():
        tasks = flattened(rows, findings)
    needed = durations(tasks, people, workdays, findings) if people else []
    holidays = formulate.holiday_dates(bookings)
    days = WorkingDays(start or date.today(), workdays, holidays)
    last_day = _deadline_day(deadline, days, findings) if start else None
    findings.raise_faults()

    _notice_dates(start, bookings, days, findings)
    booked = formulate.absences(people, bookings, days)
    try:
        resources = formulate.problem_resources(tasks, needed, people, booked, holidays, days)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Project(
        Problem(formulate.problem_tasks(tasks, needed, people, days), resources, last_day, overhead, _name(path)),
        tuple(rows),
        days,
        booked,
        days_off={person.name: person.days_off & workdays for person in people},
        not_before={task.id: task.not_before for task in tasks if task.not_before},
        holidays=tuple(booking for booking in bookings if booking.person is None),
        deadline=deadline,
        currency=currency,
        notices=findings.notices,
    )


def _date_cells(table: Table) -> list:
    return [*table.values("not_before", "from", "to"), *table.unused_values("start", "finish", "date", "deadline")]


def _read_sheets(
    tables: Mapping[str, Table], dates: Dates, week: int, pausable: bool, findings: Findings
) -> tuple[list[TaskRow], list[Person], list[Booking]]:
    rows: list[TaskRow] = []
    people: list[Person] = []
    bookings: list[Booking] = []
    with findings.gathering():
        people = read_people(tables["people"], week) if "people" in tables else []
    names = {person.name.casefold(): person.name for person in people} or None
    with findings.gathering():
        rows = read_tasks(tables["tasks"], names, dates, week, pausable) if "tasks" in tables else []
    with findings.gathering():
        bookings = read_bookings(tables["bookings"], names, dates) if "bookings" in tables else []
    return rows, people, bookings


def _name(path: Path) -> str:
    name = path.resolve().name if path.is_dir() else path.stem
    return tidy(os.fsencode(name).decode(errors="replace")).replace("\n", " ") or "project"


def _deadline_day(deadline: date | None, days: WorkingDays, findings: Findings) -> int | None:
    if deadline is None:
        return None
    count = days.through(deadline)
    if not count:
        findings.fault("--deadline", f"{deadline} is before the first working day, {days.first}; give a later date")
    elif (last := days.date_of(count - 1)) != deadline:
        findings.notice(f"The deadline, {deadline}, is not a working day, so the work must end by {last}")
    return count


def _notice_dates(start: date | None, bookings: Sequence[Booking], days: WorkingDays, findings: Findings) -> None:
    if start and start != days.first:
        findings.notice(f"The start, {start}, is not a working day, so the work begins on {days.first}")
    for booking in bookings:
        if booking.last < (start or days.first):
            findings.notice("Bookings that end before the start", f"{booking.person or 'all'} to {booking.last}")


def _from_problem(path: Path, options: Options, findings: Findings) -> Project:
    problem = read_problem(path)
    workdays = options.read_workdays(findings)
    dates = Dates(options.date_order, [options.start or "", options.deadline or ""])
    start = options.read("start", dates.read, None, findings)
    days = WorkingDays(start or date.today(), workdays)
    if start and problem.horizon > MAX_DAYS:
        findings.fault("--start", f"{path} can last over {MAX_DAYS:,} days, too long for dates; leave --start out")

    def read_deadline(text: str) -> int | None:
        if text.isascii() and text.isdigit() and len(text) < 9 and int(text) <= MAX_TIME:
            return int(text)
        if options.start is None:
            raise CellError(f"give a number of time units up to {MAX_TIME:,}, or a date together with --start")
        return _deadline_day(dates.read(text), days, findings)

    deadline = options.read("deadline", read_deadline, problem.deadline, findings)
    overhead = options.read_overhead(problem.overhead, len(workdays), findings)
    findings.raise_faults()
    _notice_dates(start, (), days, findings)
    tasks = [replace(task, pausable=True) for task in problem.tasks] if options.pausable else problem.tasks
    return Project(
        replace(problem, tasks=tasks, deadline=deadline, overhead=overhead),
        tuple(TaskRow(task.id, task.id, links=task.links) for task in tasks),
        days,
        {
            resource.id: tuple(Absence(begin, end, "") for begin, end in spans)
            for resource, spans in zip(problem.resources, problem.bookings, strict=True)
        },
        deadline=days.date_of(deadline - 1) if start and deadline and deadline <= MAX_DAYS else None,
        dated=start is not None,
        notices=findings.notices,
    )
