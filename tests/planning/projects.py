"""Projects made in memory. Days are those of March 2027, whose 1st is a Monday."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from fractions import Fraction

from dgpjax.planning.findings import Findings
from dgpjax.planning.options import Options
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Dependency, Row, Step
from dgpjax.planning.reading import settled

DAY = timedelta(hours=8)


def at(day, hour=0):
    return datetime(2027, 2, 28) + timedelta(day, hours=hour)


def on(day):
    return at(day).date()


def steps(*pairs):
    """From (day, value)."""
    return tuple(Step(at(day), Fraction(value)) for day, value in pairs)


def person(name, rate=0, capacity=1, **fields):
    return Resource(name, rate=Fraction(rate), capacity=Fraction(capacity), **fields)


def task(name, days, *people, after=(), **fields):
    team = tuple(Assignment(each) if isinstance(each, str) else each for each in people)
    links = tuple(Dependency(each) if isinstance(each, str) else each for each in after)
    length = timedelta(days) if fields.get("elapsed") else days * DAY
    return Row(name, name, length, team=team, links=links, **fields)


def written(name, first, last, *people, **fields):
    """With its dates, within one week."""
    return task(name, last - first + 1, *people, start=at(first, 8), finish=at(last, 17), **fields)


def project_of(rows, people=(), bookings=(), subprojects=(), hire=False, **flags):
    project = Project("test", tuple(rows), tuple(people), bookings=tuple(bookings), start=at(1, 8))
    project = replace(project, subprojects=tuple(subprojects))
    flags = {name: str(value) if isinstance(value, date) else value for name, value in flags.items()}
    return replace(settled(project, project, "test", Options(**flags), Findings()), hire=hire)


def days(plan):
    """The first and the last day of each row."""
    return {name: ((s.start - at(0)).days, (s.last_day - on(0)).days) for name, s in plan.planned.slots.items()}
