"""A project from its sheets."""

from pathlib import Path

from dgpjax.planning.files.sheets.bookings import read_bookings
from dgpjax.planning.files.sheets.date_order import date_samples, dates_of, given_start
from dgpjax.planning.files.sheets.people import PRICES, read_currency, read_people
from dgpjax.planning.files.sheets.source import read_tables
from dgpjax.planning.files.sheets.tasks.counting import Periods
from dgpjax.planning.files.sheets.tasks.entries import read_entries
from dgpjax.planning.files.sheets.tasks.linking import link
from dgpjax.planning.files.sheets.tasks.outline import outlined
from dgpjax.planning.files.sheets.tasks.progress import read_progress
from dgpjax.planning.files.sheets.tasks.rows import project_rows
from dgpjax.planning.files.sheets.tasks.staff import Staff
from dgpjax.planning.files.sheets.tasks.timing import settle_times
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.project import Project


def read_sheets(path: Path, options: Options, findings: Findings) -> Project:
    tables = read_tables(path, options, findings)
    if "tasks" not in tables:
        findings.raise_faults()
    table = tables["tasks"]
    samples = date_samples(tables.values(), options)
    dates = dates_of(samples, options, findings)
    workdays = options.read_workdays(Findings())  # a fault in it is reported with those of the other flags
    people = read_people(tables["people"], len(workdays)) if "people" in tables else []

    entries = read_entries(table, dates, Periods(table, given_start(samples, options), workdays).dates, len(workdays))
    is_task = link(entries, table, tables.get("links"))
    staff = Staff(table, people, more_to_come=options.people is not None)
    staff.assign(entries, tables.get("assignments"))
    bookings = read_bookings(tables["bookings"], staff.resources, dates) if "bookings" in tables else []
    entries = outlined(entries, table)
    read_progress(entries, table, dates)
    workdays, opened = settle_times(entries, table, workdays, options.workdays is not None, bookings)
    has_rates = options.people is not None or any(person.rate for person in people)
    cost = "cost" if not (has_rates or table.has("fixed_cost") or table.strict) else "fixed_cost"
    rows = project_rows(entries, table, dates, len(workdays), cost, options.pausable)
    table.report_unused(is_task)

    prices = [(tables["people"], field) for field in PRICES] if "people" in tables else []
    return Project(
        path.resolve().name if path.is_dir() else path.stem,
        tuple(rows),
        staff.resources,
        Calendar.of(workdays),
        (*bookings, *opened),
        currency=read_currency([*prices, (table, cost)]) or staff.currency,
        date_samples=samples,
    )
