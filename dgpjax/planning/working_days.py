"""The time axis: working days, numbered from the project's start."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import cast

import numpy as np

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONDAY_TO_FRIDAY = frozenset(range(5))
HOURS_A_DAY = 8
MAX_DAYS = 250_000
"""Even with one working day a week, this many end before the year 9999."""


class WorkingDays:
    """Day 0 is the first working day on or after `start`. Weekends and holidays have no number."""

    def __init__(self, start: date, weekdays: frozenset[int] = MONDAY_TO_FRIDAY, holidays: Iterable[date] = ()) -> None:
        self.weekdays = weekdays
        self._calendar = np.busdaycalendar(
            [weekday in weekdays for weekday in range(7)], np.array(list(holidays), "datetime64[D]")
        )
        self.first = cast(date, np.busday_offset(start, 0, roll="forward", busdaycal=self._calendar).item())

    def date_of(self, day: int) -> date:
        return cast(date, np.busday_offset(self.first, day, busdaycal=self._calendar).item())

    def before(self, when: date) -> int:
        """How many working days come before `when`: the number of the first one on or after it."""
        return int(np.busday_count(self.first, max(when, self.first), busdaycal=self._calendar))

    def through(self, when: date) -> int:
        """How many working days there are up to and including `when`."""
        return self.before(when + timedelta(1))

    def falling_on(self, weekdays: frozenset[int], count: int) -> list[int]:
        """Those of the first `count` working days that fall on one of `weekdays`."""
        dates = np.busday_offset([self.first], np.arange(count), busdaycal=self._calendar)
        return np.flatnonzero(np.is_busday(dates, [weekday in weekdays for weekday in range(7)])).tolist()
