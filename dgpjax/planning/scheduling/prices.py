"""The one price of work. The search, the curve and the report all take it from here."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import HOUR, NO_TIME, WorkTime

Span = tuple[datetime, datetime]


def price(member: Assignment, resource: Resource, length: timedelta, rate: Fraction) -> Fraction:
    """At the resource's `rate`. `length` is the time worked, which counts where the file gives no work."""
    if member.cost is not None:
        return member.cost
    rate = rate if member.rate is None else member.rate
    if resource.kind != "work":
        return resource.cost_per_use + rate * member.units
    hours = member.units * ratio(length, HOUR) if member.work is None else ratio(member.work, HOUR)
    return resource.cost_per_use * member.units + rate * hours


def mean_rate(person: Resource, spans: Iterable[Span], hours: WorkTime, start: datetime) -> Fraction:
    """Of the rates that hold in the working time of `spans`. With no such time, it is the rate at `start`."""
    if not person.later_rates:
        return person.rate
    weights: list[tuple[timedelta, Fraction]] = []
    for first, last in spans:
        changes = [since for since, _ in person.later_rates if first < since < last]
        weights += [(hours.between(a, b), person.rate_at(a)) for a, b in pairwise([first, *changes, last])]
    if not (total := sum((weight for weight, _ in weights), NO_TIME)):
        return person.rate_at(start)
    return sum((ratio(weight, total) * rate for weight, rate in weights), Fraction(0))


def has_dated_rate(member: Assignment, person: Resource) -> bool:
    return bool(person.later_rates) and member.cost is None and member.rate is None
