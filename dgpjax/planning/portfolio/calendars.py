"""Keeps each project's working hours in a portfolio, which has one calendar of its own and one for each person.

A row names the calendar that it would otherwise have had from its project. Where two projects give one person
different hours, the person has no calendar, and each of their rows names the hours of its own project.
"""

from collections.abc import Container, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache, reduce
from itertools import pairwise

from dgpjax.planning.project.calendars import Calendar, Special, common_hours
from dgpjax.planning.project.project import Booking, Project, Resource
from dgpjax.planning.project.rows import Row


def have_same_hours(one: Calendar | None, other: Calendar | None) -> bool:
    return (one.week, one.specials) == (other.week, other.specials) if one and other else one is other


def on_own_calendar(row: Row, project: Project, shared: Calendar, varying: Container[str]) -> Row:
    """`shared` is the portfolio's calendar, and `varying` are the people who have none in it."""
    people = [person for member in row.team if (person := project.resource[member.resource]).kind == "work"]
    people = people if row.duration != timedelta(0) and not (row.is_summary or row.ignores_own_calendars) else []
    lost = [person.calendar for person in people if person.name in varying and person.calendar]
    if not lost and (row.calendar or have_same_hours(project.calendar, shared)):
        return row
    own = row.calendar or project.calendar
    links = tuple(
        link._replace(calendar=link.calendar or own) if link.lag or link.share else link for link in row.links
    )
    # People's own calendars hold whatever the project's is, but a row's calendar narrows them.
    needed = [own] if row.calendar or not people or not all(person.calendar for person in people) else []
    return replace(row, links=links, calendar=_common((*needed, *lost)) if needed or lost else None)


@lru_cache(maxsize=256)
def _common(calendars: Sequence[Calendar]) -> Calendar:
    """The hours in which all are open."""
    first = calendars[0]
    if all(have_same_hours(first, other) for other in calendars):
        return first
    week = tuple(reduce(common_hours, days) for days in zip(*(calendar.week for calendar in calendars), strict=True))
    spans = [special for calendar in calendars for special in calendar.specials]
    edges = sorted({day for special in spans for day in (special.first.toordinal(), special.last.toordinal() + 1)})
    specials = []
    for begin, end in pairwise(edges):
        # Between two edges, the hours depend on nothing but the weekday.
        for day in map(date.fromordinal, range(begin, min(end, begin + 7))):
            hours = reduce(common_hours, (calendar.hours_on(day) for calendar in calendars))
            if hours != week[day.weekday()]:
                specials.append(Special(day, date.fromordinal(end - 1), hours, weekdays=frozenset({day.weekday()})))
    common = Calendar(week, tuple(specials), " and ".join(dict.fromkeys(calendar.name for calendar in calendars)))
    return common if common.weekdays else first


def own_days_off(person: Resource, project: Project) -> frozenset[int]:
    """The weekdays on which the project works and the person does not."""
    return project.calendar.weekdays - person.calendar.weekdays if person.calendar else frozenset()


def own_leave(person: Resource, project: Project, name: str) -> list[Booking]:
    """The days that only the person's calendar closes, as bookings under their `name` in the portfolio."""
    if not (calendar := person.calendar):
        return []
    holidays = set(project.calendar.specials)
    closed = (s for s in calendar.specials if not s.hours and len(s.weekdays) == 7 and s not in holidays)
    return [Booking(name, s.first, s.last, s.what) for s in closed if not calendar.hours_on(s.first)]
