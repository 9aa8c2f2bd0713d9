"""Adding and measuring working time."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from functools import cache, reduce

from dgpjax.model.errors import InputError
from dgpjax.planning.project.calendars import Calendar, Hours, common_hours

NO_TIME, MINUTE, HOUR, DAY = timedelta(0), timedelta(minutes=1), timedelta(hours=1), timedelta(1)
_FIRST_DAY, _LAST_DAY = date(1800, 1, 1).toordinal(), date(9990, 1, 1).toordinal()
_LONGEST_CLOSURE = 30 * 366
_STEP = 64


class NoWorkingTime(InputError):
    """The working time asked for never comes."""


def morning(day: date) -> datetime:
    """The midnight that opens `day`: what a start or an earliest date with no time of day means."""
    return datetime.combine(day, time())


def evening(day: date) -> datetime:
    """The last second of `day`: what a finish or a deadline with no time of day means."""
    return datetime.combine(day, time(23, 59, 59))


def whole_minutes(length: timedelta) -> timedelta:
    return (length + MINUTE / 2) // MINUTE * MINUTE if length % MINUTE else length


def on_the_minute(moment: datetime) -> datetime:
    """Half a minute goes down, and in a length up, so that their sum stays on the minute."""
    if not (moment.second or moment.microsecond):
        return moment
    return (moment + MINUTE / 2 - timedelta.resolution).replace(second=0, microsecond=0)


@cache
def _offsets(hours: Hours) -> tuple[tuple[timedelta, timedelta], ...]:
    return tuple((timedelta(minutes=start), timedelta(minutes=end)) for start, end in hours)


class WorkTime:
    """The shifts of `hours_on`, such as a calendar's, listed as far as they are asked for.

    An amount of work is reached at two moments where it falls between shifts: the close of one and the opening of
    the next. Work finishes at the first and starts at the second.
    """

    def __init__(self, hours_on: Callable[[date], Hours]) -> None:
        self.hours_on = hours_on
        self._opens: list[datetime] = []
        self._closes: list[datetime] = []
        self._worked = [NO_TIME]
        """The position before each shift, and after the last."""
        self._first = self._end = 0

    @classmethod
    def of(cls, calendars: Sequence[Calendar]) -> "WorkTime":
        """When all of them are open."""
        if len(calendars) == 1:
            return cls(calendars[0].hours_on)
        return cls(lambda day: reduce(common_hours, (calendar.hours_on(day) for calendar in calendars)))

    def between(self, start: datetime, end: datetime) -> timedelta:
        """Negative if `end` comes first."""
        return -self.position(start) + self.position(end)

    def start_after(self, moment: datetime, work: timedelta = NO_TIME) -> datetime:
        """When work can start once `work`, of either sign, has passed since `moment`."""
        return self._moment(self.position(moment) + work, bisect_right)

    def finish_after(self, moment: datetime, work: timedelta = NO_TIME) -> datetime:
        """When `work`, of either sign, has just passed since `moment`. With none, the last moment that was worked."""
        return self._moment(self.position(moment) + work, bisect_left)

    def shifts(self, start: datetime, end: datetime) -> list[tuple[datetime, datetime]]:
        """The working time between two moments."""
        self._cover(start)
        self._cover(end)
        numbers = range(bisect_right(self._closes, start), bisect_left(self._opens, end)) if start < end else ()
        return [(max(start, self._opens[n]), min(end, self._closes[n])) for n in numbers]

    def opening(self, position: timedelta) -> datetime:
        return self._moment(position, bisect_right)

    def closing(self, position: timedelta) -> datetime:
        return self._moment(position, bisect_left)

    def position(self, moment: datetime) -> timedelta:
        """The working time up to `moment`, from a zero that is arbitrary but stays the same."""
        if not self._first <= moment.toordinal() < self._end:
            self._cover(moment)
        shift = bisect_right(self._closes, moment)
        if shift < len(self._opens) and moment > self._opens[shift]:
            return self._worked[shift] + (moment - self._opens[shift])
        return self._worked[shift]

    def _moment(self, position: timedelta, bisect: Callable[[list[timedelta], timedelta], int]) -> datetime:
        while not 0 < (after := bisect(self._worked, position)) < len(self._worked):
            self._reach(forward=after > 0)
        return self._opens[after - 1] + (position - self._worked[after - 1])

    def _reach(self, forward: bool) -> None:
        """List at least one more shift."""
        count, days = len(self._opens), _STEP if forward else max(_STEP, (self._end - self._first) // 4)
        edge = self._end if forward else self._first
        while len(self._opens) == count:
            if abs((self._end if forward else self._first) - edge) > _LONGEST_CLOSURE:
                side = "after" if forward else "before"
                raise NoWorkingTime(f"there is no working time {side} {date.fromordinal(edge)}; correct the calendars")
            self._list(self._end + days if forward else self._first - days)

    def _cover(self, moment: datetime) -> None:
        day = moment.toordinal()
        if not self._first <= day < self._end:
            if not self._end:
                self._first = self._end = day
            self._list(day + _STEP if day >= self._end else day - _STEP)

    def _list(self, day: int) -> None:
        if not _FIRST_DAY <= day <= _LAST_DAY:
            raise NoWorkingTime("the dates pass the years 1800 to 9990; correct the durations, lags and dates")
        forward = day > self._end
        opens, closes, worked = [], [], [NO_TIME]
        for ordinal in range(self._end, day) if forward else range(day, self._first):
            midnight = datetime.fromordinal(ordinal)
            for start, end in _offsets(self.hours_on(midnight.date())):
                opens.append(midnight + start)
                closes.append(midnight + end)
                worked.append(worked[-1] + end - start)
        if forward:
            zero = self._worked[-1]
            self._opens += opens
            self._closes += closes
            self._worked += [zero + amount for amount in worked[1:]]
            self._end = day
        else:
            zero = self._worked[0] - worked[-1]
            self._opens[:0], self._closes[:0] = opens, closes
            self._worked[:0] = [zero + amount for amount in worked[:-1]]
            self._first = day
