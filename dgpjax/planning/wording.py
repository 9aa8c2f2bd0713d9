"""Dates, lengths and money in the planner's words. The page, the files and the terminal share them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property

from dgpjax.planning.findings import listed
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Slot, Timetable, last_day, ratio
from dgpjax.planning.project.work_time import evening

_CONSTRAINTS = {
    "SNET": "start no earlier than",
    "SNLT": "start no later than",
    "FNET": "finish no earlier than",
    "FNLT": "finish no later than",
    "MSO": "start",
    "MFO": "finish",
}
STARTS = ("SNET", "SNLT", "MSO")
HOUR = timedelta(hours=1)
_WEEK = timedelta(7)
_MOST_DAYS_WITH_HOURS = 60
_MOST_WITH_CENTS = 100_000
_PLURALS = {"person": "people", "crew": "crews", "machine": "machines", "resource": "resources"}


def when(moment: date | int) -> str:
    """In English, whatever the locale: `ctime` never translates."""
    if isinstance(moment, int):
        return f"time {moment:,}"
    weekday, month = moment.ctime().split()[:2]
    return f"{weekday} {moment.day} {month} {moment.year}" + (
        f" {moment:%H:%M}" if isinstance(moment, datetime) else ""
    )


def on(moment: date | int) -> str:
    return f"{'at' if isinstance(moment, int) else 'on'} {when(moment)}"


def number(value: Fraction | float) -> str:
    return f"{float(value):,.2f}".rstrip("0").removesuffix(".")


def counted(count: Fraction | float, noun: str, plural: str = "") -> str:
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def rounded(amount: Fraction | float) -> float:
    """To the precision that a reader can use: whole from 10 up, and otherwise to one decimal, but never to nothing."""
    value = float(amount)
    if abs(value) >= 10:
        return math.copysign(math.floor(abs(value) + 0.5), value)
    return round(value, 1) or round(value, 2)


def percent(share: Fraction) -> str:
    return f"{number(100 * share)}%"


def team(slot: Slot) -> list[str]:
    return [part.person if part.units == 1 else f"{part.person} {percent(part.units)}" for part in slot.team]


class Wording:
    """The words that depend on the project: its names, its currency, its working day, and whether it has dates."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.project = plan, plan.project

    def name(self, task: str | None) -> str:
        """With its id, where other rows have the same name."""
        if (row := self.project.row.get(task or "")) is None:
            return task or ""
        return f"{row.name or 'Task'} ({row.id})" if self._uses_of_name[row.name] > 1 or not row.name else row.name

    @cached_property
    def _uses_of_name(self) -> Counter[str]:
        return Counter(row.name for row in self.project.rows)

    def kind(self, name: str) -> str:
        """What a work resource is called: a person, a crew or a machine. A problem file does not say what it has."""
        resource = self.project.resource[name]
        if resource.is_equipment:
            return "machine"
        was_sized = self.plan.staffing is not None and name in self.plan.staffing.crews
        if resource.capacity <= 1 and resource.has_limit and not was_sized:
            return "person"
        return "resource" if self.project.problem else "crew"

    def noun(self, names: Iterable[str], plural: bool = True) -> str:
        """One word for all of these resources, which is "resources" where they are of several kinds."""
        kinds = {self.kind(name) for name in names} or {"person"}
        noun = kinds.pop() if len(kinds) == 1 else "resource"
        return _PLURALS[noun] if plural else noun

    def resources(self, names: Sequence[str], most_named: int = 3) -> str:
        """Their names if they are few, and otherwise as in "12 crews"."""
        return listed(names) if len(names) <= most_named else f"{len(names):,} {self.noun(names, len(names) != 1)}"

    def units(self, name: str, units: Fraction) -> str:
        """A person's load is a percentage, and that of a crew or of machines is a number."""
        return percent(units) if self.kind(name) == "person" else number(rounded(units))

    def start(self, moment: datetime) -> date | int:
        """Its day, with the hour if that is within the working day. A project without dates has a number instead."""
        if not self.project.dated:
            return self.plan.axis.floor(moment)
        hours = self.project.calendar.hours_on(moment.date())
        return moment if hours and hours[0][0] < 60 * moment.hour + moment.minute < hours[-1][1] else moment.date()

    def finish(self, moment: datetime) -> date | int:
        shown = self.start(moment)
        return last_day(datetime.min, moment) if type(shown) is date else shown

    def end_of(self, timetable: Timetable) -> date | int:
        """The finish of a plan. The hour is given only for a short one."""
        shown = self.finish(timetable.finish)
        is_short = self.plan.planned.working_days <= _MOST_DAYS_WITH_HOURS
        return shown if isinstance(shown, datetime) and is_short else self.last_day_of(timetable)

    def day(self, day: date) -> date | int:
        """A project without dates has the time at which that day ends."""
        return day if self.project.dated else self.plan.axis.floor(evening(day))

    def day_number(self, day: date) -> int:
        """The same as a number. Dates are counted from 1 January 1970, as scripts count them."""
        shown = self.day(day)
        return shown if isinstance(shown, int) else (shown - date(1970, 1, 1)).days

    def days(self, start: datetime, finish: datetime) -> tuple[date | int, date | int]:
        """The first and the last day of a span, without the hours."""
        if self.project.dated:
            return start.date(), last_day(start, finish)
        return self.plan.axis.floor(start), self.plan.axis.floor(finish)

    def last_day_of(self, timetable: Timetable) -> date | int:
        return timetable.last_day if self.project.dated else self.plan.axis.floor(timetable.finish)

    def span(self, start: datetime, finish: datetime) -> str:
        first, last = (self.start(start), self.finish(finish)) if finish - start < _WEEK else self.days(start, finish)
        return on(first) if first == last else f"from {when(first)} to {when(last)}"

    def days_between(self, start: datetime, end: datetime) -> Fraction:
        return ratio(self.project.work_time.between(start, end), self.project.day)

    def length(self, days: Fraction | float, exact: bool = False) -> str:
        if not self.project.dated:
            return counted(days, "time unit")
        amount, unit = (days * ratio(self.project.day, HOUR), "hour") if 0 < days < 1 else (days, "day")
        return counted(amount if exact else rounded(amount), f"working {unit}")

    def shift(self, old: datetime, new: datetime) -> str:
        """As in "3 working days later"."""
        days, way = abs(self.days_between(old, new)), "later" if new > old else "sooner"
        return f"{self.length(days)} {way}" if days else way

    def constraint(self, kind: str, moment: datetime) -> str:
        """As in "start no earlier than Mon 4 Jan 2027"."""
        shown = self.start(moment) if kind in STARTS else self.finish(moment)
        return f"{_CONSTRAINTS[kind]} {on(shown) if kind in ('MSO', 'MFO') else when(shown)}"

    @cached_property
    def deadline(self) -> datetime | None:
        return evening(self.project.deadline) if self.project.deadline else None

    @cached_property
    def _totals(self) -> list[Fraction]:
        written = [self.plan.as_written.cost] if self.plan.as_written else []
        return [*written, self.plan.planned.cost, *(option.timetable.cost for option in self.plan.curve)]

    @property
    def has_costs(self) -> bool:
        return any(self._totals)

    @cached_property
    def _has_cents(self) -> bool:
        return max(self._totals) < _MOST_WITH_CENTS and any(round(total, 2) % 1 for total in self._totals)

    def price(self, amount: Fraction) -> str:
        needs_cents = round(amount, 2) % 1 and (abs(amount) < 1000 or max(self._totals) < _MOST_WITH_CENTS)
        return self._money(amount, decimals=2 if self._has_cents or needs_cents else 0)

    def rough_price(self, amount: float) -> str:
        """An estimate has no use for cents."""
        return self._money(amount, decimals=0 if abs(amount) >= 100 else 2)

    def _money(self, amount: Fraction | float, decimals: int) -> str:
        digits, currency = f"{abs(float(amount)):,.{decimals}f}", self.project.currency
        return "−" * (amount < 0) + (f"{currency}{digits}" if len(currency) <= 1 else f"{digits} {currency}")

    def difference(self, amount: Fraction) -> str:
        """As in "$200 more"."""
        return f"{self.price(abs(amount))} {'more' if amount > 0 else 'less'}"
