"""Reads a project from its sheets, one step after another."""

from fractions import Fraction
from pathlib import Path

from dgpjax.planning.files.sheets.additions import people_to_come
from dgpjax.planning.files.sheets.bookings import read_bookings
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.date_order import date_samples, dates_of, given_start
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.files.sheets.people import PRICES, read_currency, read_people
from dgpjax.planning.files.sheets.source import read_tables
from dgpjax.planning.files.sheets.tasks.counting import Periods
from dgpjax.planning.files.sheets.tasks.entries import Entry, by_project, numbered_groups, read_entries
from dgpjax.planning.files.sheets.tasks.implied import with_creation_dates, with_written_order
from dgpjax.planning.files.sheets.tasks.linking import link
from dgpjax.planning.files.sheets.tasks.outline import outlined
from dgpjax.planning.files.sheets.tasks.progress import read_progress
from dgpjax.planning.files.sheets.tasks.rows import priority_reader, project_rows
from dgpjax.planning.files.sheets.tasks.staff import Staff
from dgpjax.planning.files.sheets.tasks.timing import settle_times
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.portfolio.merging import portfolio_id
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.project import Project, Subproject
from dgpjax.planning.project.rows import USUAL_PRIORITY


def read_sheets(path: Path, options: Options, findings: Findings) -> Project:
    tables = read_tables(path, options, findings)
    if "tasks" not in tables:
        findings.raise_faults()
    table = tables["tasks"]
    samples = date_samples(tables.values(), options)
    dates = dates_of(samples, options, findings)
    workdays = options.read_workdays(Findings())  # a fault in it is reported with those of the other flags
    people = read_people(tables["people"], dates, len(workdays)) if "people" in tables else []

    start = given_start(samples, options)
    entries = read_entries(table, dates, Periods(table, start, workdays).dates, len(workdays), options.project_name)
    finders = [link(group, table, tables.get("links")) for group in numbered_groups(entries)]
    staff = Staff(table, people, people_to_come(people, options))
    staff.assign(entries, tables.get("assignments"))
    bookings = read_bookings(tables["bookings"], staff.resources, dates) if "bookings" in tables else []
    entries = [entry for group in by_project(entries).values() for entry in outlined(group, table)]
    for entry in entries:
        entry.id = portfolio_id(entry.project, entry.id)
    read_progress(entries, table, dates)
    workdays, opened = settle_times(entries, table, workdays, options.workdays is not None, bookings)
    has_rates = options.people is not None or any(person.rate for person in people)
    cost = "cost" if not (has_rates or table.has("fixed_cost") or table.strict) else "fixed_cost"
    rows = project_rows(entries, table, dates, workdays, cost, options.pausable)
    rows = with_creation_dates(rows, entries, table, start, options.today is not None)
    if not options.ignore_dates:
        rows = with_written_order(rows, entries, table, workdays)
    table.report_unused(lambda text: any(is_task(text) for is_task in finders))

    prices = [(tables["people"], field) for field in PRICES] if "people" in tables else []
    return Project(
        path.resolve().name if path.is_dir() else path.stem,
        tuple(rows),
        staff.resources,
        Calendar.of(workdays),
        (*bookings, *opened),
        currency=read_currency([*prices, (table, cost)]) or staff.currency,
        date_samples=samples,
        subprojects=_subprojects(entries, table, dates),
    )


def _subprojects(entries: list[Entry], table: Table, dates: Dates) -> tuple[Subproject, ...]:
    """A project's deadline and priority may stand in any of its rows."""
    priority_of = priority_reader(table, "project_priority")
    found = []
    for name, group in by_project(entries).items():
        deadlines = [entry.row.read("project_deadline", dates.read, None) for entry in group]
        priorities = [entry.row.attempt("project_priority", priority_of, 0) for entry in group]
        weight = Fraction(max(priorities) or USUAL_PRIORITY, USUAL_PRIORITY)
        found.append(Subproject(name, deadline=min(filter(None, deadlines), default=None), priority=weight))
    return tuple(found)
