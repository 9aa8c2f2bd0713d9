"""Calendars: the project's, one based on it for each person, and those of tasks."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import reduce
from itertools import pairwise

from dgpjax.planning.files.mspdi.fresh.elements import Markup, children, element, joined
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.calendars import Calendar, Hours, Special
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Row

PROJECT_CALENDAR = 1
_A_DAY = timedelta(1)


def calendar_element(uid: int, name: str, calendar: Calendar, base: Calendar | None, until: date) -> Markup:
    """`base` is the project's calendar, if this is based on it. Exceptions that recur are spelled out to `until`."""
    weekdays = [day for day in (6, *range(6)) if base is None or calendar.week[day] != base.week[day]]
    return element(
        "Calendar",
        UID=uid,
        Name=name,
        IsBaseCalendar=base is None,
        BaseCalendarUID=-1 if base is None else PROJECT_CALENDAR,
        WeekDays=joined(element("WeekDay", _hours(calendar.week[day]), DayType=(day + 1) % 7 + 1) for day in weekdays),
        Exceptions=joined(map(_exception, _joined(_exceptions(calendar, base, until)))),
    )


def task_calendar(project: Project, row: Row, slot: Slot) -> Calendar | None:
    """In MS Project each person goes on while another is away. A calendar of the task makes them pause together."""
    if len(slot.team) < 2 or not row.pauses_together or row.ignores_own_calendars or row.is_finished:
        return row.calendar
    team, base = [project.calendar_of(person) for person in slot.people], row.calendar or project.calendar
    days = [slot.start.date() + offset * _A_DAY for offset in range((slot.last_day - slot.start.date()).days + 1)]
    if all(len({calendar.hours_on(day) for calendar in team}) == 1 for day in days):
        return row.calendar
    shared = {
        day: reduce(_overlap, (own.hours_on(day) for own in (*team, *filter(None, [row.calendar])))) for day in days
    }
    specials = [
        Special(day, day, hours, "The team's hours") for day, hours in shared.items() if hours != base.hours_on(day)
    ]
    return replace(base, specials=(*base.specials, *specials), name=f"Team of task {row.id}")


def _overlap(first: Hours, second: Hours) -> Hours:
    spans = ((max(a, c), min(b, d)) for a, b in first for c, d in second)
    return tuple((start, end) for start, end in spans if start < end)


def clock(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}:00"


def _hours(hours: Hours) -> Markup:
    times = joined(element("WorkingTime", FromTime=clock(start), ToTime=clock(end)) for start, end in hours)
    return children(DayWorking=bool(hours), WorkingTimes=times)


def _exception(special: Special) -> Markup:
    return element(
        "Exception",
        _hours(special.hours),
        EnteredByOccurrences=0,
        TimePeriod=children(FromDate=f"{special.first}T00:00:00", ToDate=f"{special.last}T23:59:00"),
        Occurrences=1,
        Name=special.what or ("Working day" if special.hours else "Day off"),
        Type=1,
    )


def _exceptions(calendar: Calendar, base: Calendar | None, until: date) -> Iterator[Special]:
    """In order and apart, because MS Project refuses exceptions that overlap."""

    def needed(day: date) -> tuple[Hours, str] | None:
        own, inherited = calendar.special_on(day), base and base.special_on(day)
        if own == inherited or (own is None and inherited and inherited.hours == calendar.week[day.weekday()]):
            return None
        return calendar.hours_on(day), own.what if own else ""

    specials = (*calendar.specials, *(base.specials if base else ()))
    edges = sorted(
        {edge for special in specials for edge in (special.first, min(special.last, date.max - _A_DAY) + _A_DAY)}
    )
    for first, end in pairwise(edges):
        week = [needed(first + offset * _A_DAY) for offset in range(min(7, (end - first).days))]
        if len(set(week)) > 1:
            days = [(first + offset * _A_DAY, week[offset % 7]) for offset in range((min(end, until) - first).days)]
            yield from (Special(day, day, *found) for day, found in days if found)
        elif week[0]:
            yield Special(first, end - _A_DAY, *week[0])


def _joined(specials: Iterator[Special]) -> list[Special]:
    found: list[Special] = []
    for special in specials:
        if found and found[-1].last + _A_DAY == special.first and found[-1][2:] == special[2:]:
            found[-1] = found[-1]._replace(last=special.last)
        else:
            found.append(special)
    return found
