"""Reading a project of any format and applying the flags, with all faults reported together."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path

from dgpjax.model.errors import InputError, ProblemError
from dgpjax.planning import tidying
from dgpjax.planning.files import problem_file
from dgpjax.planning.files.formats import importer_for
from dgpjax.planning.files.sheets.additions import add_files
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.grids.grid import tidy
from dgpjax.planning.files.sheets.read import read_sheets
from dgpjax.planning.files.sheets.source import holds_sheets, input_files
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.work_time import HOUR, NoWorkingTime, morning


def read_project(path: Path, options: Options) -> Project:
    findings = Findings()
    with blaming(path):
        if importer := importer_for(path):
            options.refuse(("classic", "workdays", "sheet"), f"{path} is a planning program's file", findings)
            saved = importer.read(path, options, findings)
            if options.pausable:
                saved = replace(saved, rows=tuple(replace(row, pausable=True) for row in saved.rows))
            return settled(add_files(saved, options, findings), saved, str(path), options, findings)
        if not holds_sheets(path):
            return problem_file.read(path, options, findings)
        options.refuse(("classic",), f"{path} is no published problem", findings)
        options.read_workdays(findings)
        # A sheet says nothing of the holidays that its dates go round, so they may well be those given.
        project = add_files(read_sheets(path, options, findings), options, findings)
        return settled(project, project, str(path), options, findings)


def inputs_of(path: Path, options: Options) -> list[Path]:
    """Every file that may be read."""
    return [*input_files(path), *filter(None, (options.people, options.bookings))]


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Names the file in a fault that is found far from it."""
    try:
        yield
    except (ProblemError, NoWorkingTime) as error:
        raise InputError(f"{path}: {error}") from None
    except OverflowError:
        raise InputError(f"{path}: a date or a duration is too large; correct it") from None


def settled(project: Project, saved: Project, file: str, options: Options, findings: Findings) -> Project:
    """An importer's project with the flags applied. `saved` has the holidays that its dates were made with."""
    # The sheets may settle a date on the command line, but how someone types says nothing of how they were saved.
    typed = [options.start or "", options.deadline or "", options.today or ""]
    dates = Dates(options.date_order, [*project.date_samples, *typed])
    start, deadline, today = (options.read(name, dates.read, None, findings) for name in ("start", "deadline", "today"))
    overhead = options.read_overhead(0.0, len(project.calendar.weekdays) or 5, findings)
    project = replace(project, name=_name(project.name), rows=tidying.active_rows(project.rows, findings))
    has_dates = tidying.earliest_date(project) or any(row.finish for row in project.tasks)
    if not (has_dates or project.start or options.start or options.today):
        findings.fault("--start", "the project's first day is missing; add it like --start 2027-01-04")
    tidying.check_rows(project, file, findings)

    project = tidying.with_holidays(project, saved.bookings)
    project = replace(project, rows=tidying.with_durations(project))
    first, now = (morning(day) if day else None for day in (start, today))
    project = replace(
        project,
        start=project.start or min(filter(None, (tidying.earliest_date(project), first)), default=now),
        deadline=deadline,
        overhead=_pool(project) if overhead is None else Fraction(str(overhead)),
        today=today,
        not_before=max(filter(None, (first, now)), default=None),
        ignore_dates=options.ignore_dates,
        reassign=options.reassign,
    )
    as_saved = replace(project, rows=tidying.with_dated_progress(project))
    own = set(saved.bookings)
    project = tidying.with_holidays(as_saved, [booking for booking in project.bookings if booking not in own])
    project = replace(tidying.with_people_staying(project, findings), start=first or project.start)
    _notice_dates(project, start, options, findings)
    tidying.notice_people(project, findings)
    findings.raise_faults()
    return replace(project, as_saved=as_saved, notices=findings.notices, alterations=findings.alterations)


def _pool(project: Project) -> Fraction:
    return sum((person.rate for person in project.people), Fraction(0)) * ratio(project.day, HOUR)


def _name(name: str) -> str:
    return tidy(os.fsencode(name).decode(errors="replace")).replace("\n", " ") or "project"


def _notice_dates(project: Project, start: date | None, options: Options, findings: Findings) -> None:
    assert project.start
    if project.deadline:
        options.check_deadline(project.deadline, project.start, project.work_time, findings)
    if start:
        options.notice_start(start, project.work_time, findings)
    for booking in project.bookings:
        if booking.last < project.start.date():
            findings.notice("Bookings that end before the start", f"{booking.person or 'all'} to {booking.last}")
    passed = [row for row in project.tasks if row.start and not row.progress and start and row.start < morning(start)]
    if passed:
        findings.notice(f"{len(passed):,} of the tasks are dated before --start, and now start on or after it")
