"""The public holidays of a country or one of its regions."""

import re
import warnings
from datetime import date, timedelta

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.findings import listed
from dgpjax.planning.project.project import Booking, Project

_SPARE_YEARS, _MOST_YEARS = 3, 100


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
