"""Reads --people, --bookings and --holidays, which add to a project of any format."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction
from pathlib import Path

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.bookings import read_bookings
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.words import name_key, suggestion
from dgpjax.planning.files.sheets.date_order import given_start, own_dates
from dgpjax.planning.files.sheets.headers.kinds import BOOKINGS, PEOPLE
from dgpjax.planning.files.sheets.people import PRICES, read_currency, read_people
from dgpjax.planning.files.sheets.source import read_table
from dgpjax.planning.findings import Findings, listed
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Booking, Project, Resource

_SPARE_YEARS, _MOST_YEARS = 3, 100


def add_files(project: Project, options: Options, findings: Findings) -> Project:
    if options.people is not None:
        with findings.gathering():
            project = _with_people(project, Path(options.people), options, findings)
    if options.bookings is not None:
        with findings.gathering():
            table = read_table(Path(options.bookings), BOOKINGS, options, findings)
            bookings = read_bookings(table, project.resources, own_dates(table, options))
            project = replace(project, bookings=(*project.bookings, *bookings))
    if options.holidays is not None:
        with findings.gathering():
            holidays = public_holidays(options.holidays, project, given_start(project.date_samples, options))
            project = replace(project, bookings=(*project.bookings, *holidays))
    return project


def people_to_come(listed: Sequence[Resource], options: Options) -> list[Resource] | None:
    """Those of --people, on whom a task list's crews and efforts depend. `add_files` reports the file's faults."""
    if options.people is None:
        return None
    with suppress(InputError):
        table = read_table(Path(options.people), PEOPLE, options, Findings())
        return read_people(table, own_dates(table, options), 5, listed)
    return []


def _with_people(project: Project, path: Path, options: Options, findings: Findings) -> Project:
    table = read_table(path, PEOPLE, options, findings)
    hours_a_day = Fraction(project.day // timedelta(minutes=1), 60)
    week = len(project.calendar.weekdays) if options.workdays else 5
    people = read_people(table, own_dates(table, options), week, project.resources, hours_a_day)
    given = {person.name: person for person in people}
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
    names = {name_key(str(row.value("name"))) for row in table.rows if row.value("rate") and not row.value("rate_from")}
    repriced = {
        name
        for name, new in given.items()
        if (old := project.resource.get(name))
        and (new.rate != old.rate or (bool(project.subprojects) and name_key(name) in names))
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


def public_holidays(code: str, project: Project, start: date | None) -> list[Booking]:
    """`code` is as "FR" or "DE-BY". They reach past any finish that the project can have."""
    import holidays

    country, _, region = re.sub("[_ /]", "-", code.strip()).upper().partition("-")
    supported = holidays.list_supported_countries() if region or not re.fullmatch("[A-Z]{2}", country) else None
    if supported is not None and country not in supported:
        raise _unknown(code)
    regions = {name.upper(): name for name in supported[country]} if supported else {}
    if region and region not in regions:
        codes = listed([country, *(f"{country}-{name}" for name in regions)], 60, "or")
        raise InputError(f"--holidays: {country} has no region {shown(region)}; give {codes}")
    first, last = _span(project, start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of far years, for which some calendars are estimates
            days = holidays.country_holidays(
                country, regions.get(region), range(first.year, last + 1), language="en_US"
            )
    except NotImplementedError:
        raise _unknown(code) from None
    return [Booking(None, day, day, name) for day, name in sorted(days.items()) if day >= first]


def _unknown(code: str) -> InputError:
    return InputError(f"--holidays: {shown(code)} is not a country's code; give one like US, FR, GB-ENG or DE-BY")


def _span(project: Project, start: date | None) -> tuple[date, int]:
    """The first day and the last year."""
    moments = [project.start, *(moment for row in project.rows for moment in (row.start, row.finish))]
    moments += [constraint.moment for row in project.rows for constraint in row.constraints]
    moments += [row.progress.start for row in project.rows if row.progress]
    days = [moment.date() for moment in moments if moment] + [start] * bool(start) or [date.today()]
    known = [day for day in days if day]
    latest = max([*known, *(booking.last for booking in project.bookings), date.today()])
    lags = [max(link.lag, timedelta(0)) for row in project.rows for link in row.links]
    work = sum(length / project.day for length in [*lags, *(row.duration for row in project.tasks)] if length)
    return min(known), min(latest.year + int(work / 200) + _SPARE_YEARS, min(known).year + _MOST_YEARS)
