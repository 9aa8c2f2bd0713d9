"""Reading a project of any format and applying the flags, with all faults reported together."""

import filecmp
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path

from dgpjax.formats.paths import SUFFIXES
from dgpjax.model.errors import InputError, ProblemError
from dgpjax.planning import tidying
from dgpjax.planning.edits import edited
from dgpjax.planning.files import problem_file
from dgpjax.planning.files.formats import READS, importer_for, may_hold_several
from dgpjax.planning.files.sheets.additions import add_files
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.cells.words import name_key
from dgpjax.planning.files.sheets.date_order import given_start
from dgpjax.planning.files.sheets.grids.grid import tidy
from dgpjax.planning.files.sheets.read import read_sheets
from dgpjax.planning.files.sheets.source import holds_sheets, holds_tasks, input_files
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.options import Options
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.planner import Planner
from dgpjax.planning.portfolio.merging import merged
from dgpjax.planning.portfolio.people import commitments
from dgpjax.planning.project.project import Project, distinct
from dgpjax.planning.project.work_time import HOUR, NoWorkingTime, morning

Paths = Path | Sequence[Path]
_PROBLEM_SUFFIXES = (*SUFFIXES, ".fjs", ".sch")


def read_project(paths: Paths, options: Options) -> Project:
    """Several files, or a sheet with a column of projects, are a portfolio."""
    files, findings = _listed(paths), Findings()
    with blaming(files):
        _check_files(files, options, findings)
        if _is_problem(files[0]):
            return problem_file.read(files[0], options, findings)
        saved = _saved(files, options, findings)
        is_booked = options.bookings is not None and _is_project(Path(options.bookings), options)
        project = add_files(saved, replace(options, bookings=None) if is_booked else options, findings)
        # A sheet says nothing of the holidays that its dates go round, so they may well be those given.
        saved = saved if any(map(importer_for, files)) else project
        if options.bookings and is_booked:
            with findings.gathering():
                project = _with_commitments(project, Path(options.bookings), files, options, findings)
        if options.edits:
            project = edited(project, Path(options.edits), findings)
        return settled(project, saved, _named(files), options, findings)


def inputs_of(paths: Paths, options: Options) -> list[Path]:
    """Every file that may be read."""
    flagged = [Path(path) for path in (options.people, options.bookings, options.edits) if path]
    return [file for path in (*_listed(paths), *flagged) for file in input_files(path)]


def _listed(paths: Paths) -> list[Path]:
    return [paths] if isinstance(paths, Path) else list(paths)


def _named(files: Sequence[Path]) -> str:
    return listed(map(str, files), 4)


def _is_problem(path: Path) -> bool:
    return path.suffix.lower() in _PROBLEM_SUFFIXES and path.is_file()


def _check_files(files: Sequence[Path], options: Options, findings: Findings) -> None:
    if not files:
        raise InputError("no project is given; name a file or a folder")
    for position, path in enumerate(files):
        if not (importer_for(path) or holds_sheets(path) or _is_problem(path)):
            findings.fault(
                str(path),
                f"this kind of file is not read; plan reads {READS}; "
                f"task lists in .csv, .tsv, .xlsx, .xls and .ods; and problems in {listed(_PROBLEM_SUFFIXES[:-1])}",
            )
        elif _is_problem(path) and len(files) > 1:
            findings.fault(str(path), "a problem file has no dates or names to share with others; plan it alone")
        elif twin := next((other for other in files[:position] if _are_the_same(other, path)), None):
            copy = "it is given twice" if twin.samefile(path) else f"it is a copy of {twin}"
            findings.fault(str(path), f"{copy}, so its work would count twice; leave one out")
    findings.raise_faults()
    can_choose = any(holds_sheets(path) or _is_problem(path) or may_hold_several(path) for path in files)
    if options.project_name is not None and not can_choose:
        findings.fault("--project", f"it does not apply, since {files[0]} holds one project; leave it out")
    if all(map(importer_for, files)):
        options.refuse(("classic", "workdays", "sheet"), f"{files[0]} is a planning program's file", findings)
    elif not _is_problem(files[0]):
        options.refuse(("classic",), f"{files[0]} is no published problem", findings)
        options.read_workdays(findings)


def _are_the_same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other) or filecmp.cmp(one, other, shallow=False)
    except OSError:  # reading the file will say what is wrong with it
        return False


def _saved(files: Sequence[Path], options: Options, findings: Findings) -> Project:
    """What the files hold, as one project."""
    stems = Counter(name_key(_stem(path)) for path in files)
    projects: dict[str, Project] = {}
    for path in files:
        name = _stem(path) if stems[name_key(_stem(path))] == 1 else _name(_longer_name(path, files))
        projects[distinct(name, projects)] = _imported(path, files, options, findings)
    (project, *others) = projects.values()
    if not others and len(project.subprojects) < 2:
        deadline = next((subproject.deadline for subproject in project.subprojects), None)
        return replace(project, subprojects=(), deadline=deadline)
    findings.raise_faults()
    start = given_start(project.date_samples, options)
    return merged(projects, morning(start) if start else None, findings)


def _stem(path: Path) -> str:
    return _name(path.resolve().name if path.is_dir() else path.stem)


def _longer_name(path: Path, files: Sequence[Path]) -> str:
    """For a file whose stem is another's too."""
    is_unique = sum(file.name == path.name for file in files) == 1
    return path.name if is_unique else f"{path.resolve().parent.name} {_stem(path)}"


def _imported(path: Path, files: Sequence[Path], options: Options, findings: Findings) -> Project:
    if not (importer := importer_for(path)):
        # Among several files, --project is meant for a planning program's, if there is one.
        own = replace(options, project_name=None) if any(map(may_hold_several, files)) else options
        return read_sheets(path, own, findings)
    project = importer.read(path, options, findings)
    rows = tuple(replace(row, pausable=True) for row in project.rows) if options.pausable else project.rows
    return replace(project, rows=rows)


def _is_project(path: Path, options: Options) -> bool:
    """Whether --bookings names another project, and not a sheet of bookings."""
    return bool(importer_for(path)) or path.is_dir() or holds_tasks(path, options)


def _with_commitments(
    project: Project, path: Path, files: Sequence[Path], options: Options, findings: Findings
) -> Project:
    if any(_are_the_same(file, path) for file in files):
        raise InputError(f"--bookings: {path} is the project itself; name another one")
    own = Options(date_order=options.date_order, encoding=options.encoding, holidays=options.holidays)
    try:
        other = read_project(path, own)
    except InputError as error:
        if not str(error).startswith("--start"):
            raise
        other = None
    if other is None or (written := Planner(other).as_written) is None:
        raise InputError(f"--bookings: {path} has no dates to keep; add them, or plan the two projects together")
    for note in other.alterations:
        findings.alteration(f"In {path}: {note.removesuffix('.')}")
    return replace(project, bookings=(*project.bookings, *commitments(written, project, findings)))


@contextmanager
def blaming(paths: Paths) -> Iterator[None]:
    """Names the file in a fault that is found far from it."""
    try:
        yield
    except (ProblemError, NoWorkingTime) as error:
        raise InputError(f"{_named(_listed(paths))}: {error}") from None
    except OverflowError:
        raise InputError(f"{_named(_listed(paths))}: a date or a duration is too large; correct it") from None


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
        deadline=deadline or project.deadline,
        overhead=_pool(project) if overhead is None else Fraction(str(overhead)),
        today=today,
        not_before=max(filter(None, (first, now)), default=None),
        ignore_dates=options.ignore_dates,
        reassign=options.reassign,
    )
    as_saved = replace(project, rows=tidying.with_dated_progress(project))
    own = set(saved.bookings)
    project = tidying.with_holidays(as_saved, [booking for booking in project.bookings if booking not in own])
    project = replace(project, start=first or project.start)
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
