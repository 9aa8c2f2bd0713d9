"""--people, --bookings and --holidays, which add to a project of any format."""

from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

from dgpjax.planning.files.sheets.bookings import read_bookings
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.words import suggestion
from dgpjax.planning.files.sheets.date_order import date_samples, dates_of, given_start
from dgpjax.planning.files.sheets.headers.kinds import BOOKINGS, PEOPLE
from dgpjax.planning.files.sheets.people import PRICES, read_currency, read_people
from dgpjax.planning.files.sheets.public_holidays import public_holidays
from dgpjax.planning.files.sheets.source import read_table
from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project


def add_files(project: Project, options: Options, findings: Findings) -> Project:
    if options.people is not None:
        with findings.gathering():
            project = _with_people(project, Path(options.people), options, findings)
    if options.bookings is not None:
        with findings.gathering():
            table = read_table(Path(options.bookings), BOOKINGS, options, findings)
            # Another file may have been saved on another machine, so it must settle its own dates.
            dates = dates_of(date_samples([table], options), options, findings)
            project = replace(project, bookings=(*project.bookings, *read_bookings(table, project.resources, dates)))
    if options.holidays is not None:
        with findings.gathering():
            holidays = public_holidays(options.holidays, project, given_start(project.date_samples, options))
            project = replace(project, bookings=(*project.bookings, *holidays))
    return project


def _with_people(project: Project, path: Path, options: Options, findings: Findings) -> Project:
    table = read_table(path, PEOPLE, options, findings)
    hours_a_day = Fraction(project.day // timedelta(minutes=1), 60)
    week = len(project.calendar.weekdays) if options.workdays else 5
    given = {person.name: person for person in read_people(table, week, project.resources, hours_a_day)}
    left_out = {person.name.casefold(): person.name for person in project.people if person.name not in given}
    for name in given:
        if project.resources and name not in project.resource:
            findings.notice(f"People of {path} who are new to the project", name + suggestion(name, left_out))
    for name in left_out.values():
        findings.notice(f"People who are not in {path} stay as they are", name)

    currency = read_currency((table, field) for field in PRICES)
    keeps_prices = any(resource.rate for resource in project.resources if resource.name not in given)
    keeps_prices |= any(row.fixed_cost for row in project.rows)
    if keeps_prices and currency and currency_in(project.currency) not in ("", currency):
        findings.fault(
            table.place, f"the prices are in {currency}, and the project's in {project.currency}; convert them"
        )

    # A new rate replaces those of the person's assignments, and the total that the file stores is then out of date.
    repriced = {
        name for name, new in given.items() if name in project.resource and new.rate != project.resource[name].rate
    }
    rows = tuple(
        replace(row, team=tuple(part._replace(rate=None) if part.resource in repriced else part for part in row.team))
        if any(part.resource in repriced and part.rate is not None for part in row.team)
        else row
        for row in project.rows
    )
    return replace(
        project,
        rows=rows,
        resources=tuple({**project.resource, **given}.values()),
        currency=currency or project.currency,
        stored_cost=None if table.has(*PRICES) else project.stored_cost,
    )
