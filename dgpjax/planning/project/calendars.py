"""Working hours by weekday and date."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.problem import merged

Hours = tuple[tuple[int, int], ...]
"""The shifts of one day in minutes from midnight, sorted and half open, from 0 to 1440. Empty is a day off."""

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONDAY_TO_FRIDAY = frozenset(range(5))
OFFICE_HOURS: Hours = ((8 * 60, 12 * 60), (13 * 60, 17 * 60))
ALL_DAY: Hours = ((0, 24 * 60),)
WORKING_DAY = timedelta(hours=8)
_LISTED_DAYS = 400


class Special(NamedTuple):
    """Days, both included, whose hours are not the ordinary week's."""

    first: date
    last: date
    hours: Hours = ()
    what: str = ""
    weekdays: frozenset[int] = frozenset(range(7))
    """Only these days of the span are special, Monday being 0."""


@dataclass(frozen=True)
class Calendar:
    """Complete in itself: an importer folds in whatever a calendar inherits. Of two specials, the later one wins."""

    week: tuple[Hours, ...] = (OFFICE_HOURS,) * 5 + ((),) * 2
    """Monday first."""
    specials: tuple[Special, ...] = ()
    name: str = "Standard"

    @classmethod
    def of(cls, weekdays: Iterable[int], specials: Iterable[Special] = ()) -> "Calendar":
        """Office hours on `weekdays`, for formats that count in days."""
        working = set(weekdays)
        return cls(tuple(OFFICE_HOURS if day in working else () for day in range(7)), tuple(specials))

    @property
    def weekdays(self) -> frozenset[int]:
        return frozenset(day for day, hours in enumerate(self.week) if hours)

    @property
    def usual_hours(self) -> Hours:
        """Those of most working days."""
        return max(filter(None, self.week), key=self.week.count, default=OFFICE_HOURS)

    def hours_on(self, day: date) -> Hours:
        special = self.special_on(day)
        return self.week[day.weekday()] if special is None else special.hours

    def special_on(self, day: date) -> Special | None:
        by_day, long = self._index
        found = by_day.get(day, -1)
        for number in long:
            special = self.specials[number]
            if number > found and special.first <= day <= special.last and day.weekday() in special.weekdays:
                found = number
        return None if found < 0 else self.specials[found]

    @cached_property
    def _index(self) -> tuple[dict[date, int], list[int]]:
        """The numbers of the specials: short ones by day, and those too long to list."""
        by_day, long = {}, []
        for number, (first, last, _, _, weekdays) in enumerate(self.specials):
            if (count := (last - first).days + 1) > _LISTED_DAYS:
                long.append(number)
                continue
            days = (first + timedelta(offset) for offset in range(count))
            by_day.update({day: number for day in days if day.weekday() in weekdays})
        return by_day, long

    def __hash__(self) -> int:
        return hash((self.week, len(self.specials), self.specials[-1:]))


def shifts(spans: Iterable[tuple[int, int]]) -> Hours:
    """From spans in any order. One that ends at or before its start runs to midnight."""
    return merged([(start, min(end, 1440) if end > start else 1440) for start, end in spans])


def minutes_in(hours: Hours) -> int:
    return sum(end - start for start, end in hours)


def common_hours(some: Hours, others: Hours) -> Hours:
    if some == others:
        return some
    return tuple((max(a, c), min(b, d)) for a, b in some for c, d in others if max(a, c) < min(b, d))
