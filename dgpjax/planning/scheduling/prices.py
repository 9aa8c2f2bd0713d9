"""The one price of work. The search, the curve and the report all take it from here."""

from bisect import bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Assignment, Step
from dgpjax.planning.project.work_time import HOUR, MINUTE, WorkTime, on_the_minute

Span = tuple[datetime, datetime]


def rates_of(member: Assignment, resource: Resource) -> tuple[Fraction, tuple[Step, ...]]:
    """The first rate and its changes. An assignment's own take the place of the resource's."""
    if member.cost is not None:
        return Fraction(0), ()
    return (resource.rate, resource.later_rates) if member.rate is None else (member.rate, member.later_rates)


def price(member: Assignment, resource: Resource, length: timedelta, rate: Fraction | None = None) -> Fraction:
    """At `rate`, or else at the first. `length` is the time worked, which counts where the file gives no work."""
    if member.cost is not None:
        return member.cost
    rate = rates_of(member, resource)[0] if rate is None else rate
    if resource.kind != "work":
        return resource.cost_per_use + rate * member.units
    hours = member.units * ratio(length, HOUR) if member.work is None else ratio(member.work, HOUR)
    return resource.cost_per_use * member.units + rate * hours


def mean_rate(
    member: Assignment, person: Resource, spans: Iterable[Span], hours: WorkTime, start: datetime
) -> Fraction:
    """Of the rates that hold in the working time of `spans`. With no such time, it is the rate at `start`."""
    first_rate, steps = rates_of(member, person)
    if not steps:
        return first_rate
    changes = [on_the_minute(since) for since, _ in steps]
    rates = [first_rate, *(rate for _, rate in steps)]
    paid, total = Fraction(0), 0
    for first, last in spans:
        for begin, end in pairwise([first, *(since for since in changes if first < since < last), last]):
            minutes = hours.between(begin, end) // MINUTE
            paid, total = paid + minutes * rates[bisect_right(changes, begin)], total + minutes
    return paid / total if total else rates[bisect_right(changes, start)]


def has_dated_rate(member: Assignment, person: Resource) -> bool:
    return bool(rates_of(member, person)[1])
