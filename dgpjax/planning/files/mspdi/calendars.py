"""Calendars, each with what it inherits from its base."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from typing import NamedTuple

from dgpjax.planning.files.mspdi.records import YEARS, Record
from dgpjax.planning.project.calendars import Calendar, Hours, Special, shifts
from dgpjax.planning.project.project import Resource
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import WorkTime

ANY_YEAR = range(1, 10_000)
_DAILY, _YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY, _EVERY_FEW_DAYS, _WEEKDAYS = range(1, 9)
_MOST_RECURRING_DAYS = 3_000_000
_DEEPEST = 20


class _Layers(NamedTuple):
    week: tuple[Hours, ...] = Calendar().week
    work_weeks: tuple[Special, ...] = ()
    exceptions: tuple[Special, ...] = ()


class Calendars:
    def __init__(self, root: Record) -> None:
        self.records = {uid: r for r in root.records("Calendars", "Calendar") if (uid := r.whole("UID")) is not None}
        self._layers: dict[int, _Layers] = {}
        self._calendars: dict[int, Calendar] = {}
        self._times: dict[tuple[Calendar, ...], WorkTime] = {}
        self._recurring_days = 0
        standard = next((uid for uid, r in self.records.items() if r.text("Name") == "Standard"), None)
        uid = root.whole("CalendarUID")
        if uid not in self.records:
            uid = next(iter(self.records), None) if standard is None else standard
            if root.text("CalendarUID") not in ("", "-1", "0") or not self.records:
                used = "Monday to Friday" if uid is None else self.records[uid].text("Name") or "the first"
                root.findings.notice("The project's calendar is not in the file, so it is taken to be", used)
        self.default_uid = uid
        self.default = Calendar() if uid is None else self.by_uid(uid)

    def of(self, record: Record) -> Calendar | None:
        """That of a task or a resource."""
        uid = record.whole("CalendarUID")
        if uid is not None and uid in self.records:
            return self.by_uid(uid)
        if uid is not None and uid > 0:
            message = "These name a calendar that is not in the file, and work by the project's"
            record.findings.notice(message, record.text("Name"))
        return None

    def by_uid(self, uid: int) -> Calendar:
        if uid not in self._calendars:
            week, work_weeks, exceptions = self._layered(uid, 0)
            self._calendars[uid] = Calendar(week, work_weeks + exceptions, self.records[uid].text("Name"))
        return self._calendars[uid]

    def time(self, *calendars: Calendar) -> WorkTime:
        if calendars not in self._times:
            self._times[calendars] = WorkTime.of(calendars)
        return self._times[calendars]

    def time_of(self, row: Row, person: Resource | None) -> WorkTime:
        """In which someone, or else nobody, works on a task."""
        own = person.calendar if person else None
        if own is None or (row.calendar and (row.ignores_own_calendars or not own.weekdays & row.calendar.weekdays)):
            return self.time(row.calendar or self.default)
        return self.time(own, row.calendar) if row.calendar else self.time(own)

    def base_of(self, uid: int) -> int | None:
        base = self.records[uid].whole("BaseCalendarUID")
        return base if base in self.records and base != uid else None

    def _layered(self, uid: int, depth: int) -> _Layers:
        """A base's exceptions beat the derived calendar's own weekdays, and its work weeks do not."""
        if uid in self._layers:
            return self._layers[uid]
        record, base_uid = self.records[uid], self.base_of(uid)
        if base_uid is not None and depth > _DEEPEST:
            record.fault("BaseCalendarUID", "the calendars are based on each other in a circle, so change one")
            base_uid = None
        base = _Layers() if base_uid is None else self._layered(base_uid, depth + 1)
        days = _weekdays(record, base.week)
        week = tuple(days.get(day, hours) for day, hours in enumerate(base.week))
        work_weeks = [special._replace(weekdays=special.weekdays - days.keys()) for special in base.work_weeks]
        for work_week in record.records("WorkWeeks", "WorkWeek"):
            if span := _period(work_week):
                named = _weekdays(work_week, week).items()
                work_weeks += [Special(*span, hours, work_week.text("Name"), frozenset({day})) for day, hours in named]
        exceptions = self._exceptions(record, Calendar(week).usual_hours)
        self._layers[uid] = _Layers(week, tuple(work_weeks), (*base.exceptions, *exceptions))
        return self._layers[uid]

    def _exceptions(self, calendar: Record, usual: Hours) -> list[Special]:
        """Before 2007 they were weekdays of type 0, and later versions write them both ways."""
        older = (day for day in calendar.records("WeekDays", "WeekDay") if day.whole("DayType", 0, 7) == 0)
        recurring, single = [], []
        for record in list(calendar.records("Exceptions", "Exception")) or older:
            if not (span := _period(record)):
                continue
            kind, hours = record.whole("Type", 0, 9) or _DAILY, _hours(record, usual)
            if kind > _WEEKDAYS or (kind in (_DAILY, _EVERY_FEW_DAYS) and (record.whole("Period") or 1) == 1):
                single.append(Special(*span, hours, record.text("Name")))
                continue
            self._recurring_days += (span[1] - span[0]).days
            if self._recurring_days > _MOST_RECURRING_DAYS:
                record.fault("Type", "there are too many recurring exceptions, so end some of them sooner")
                break
            count = record.whole("Occurrences", 0) if record.flag("EnteredByOccurrences") else None
            days = islice(_recurrences(record, kind, *span), count or None)
            recurring += [Special(day, day, hours, record.text("Name")) for day in days]
        return recurring + single


def weekday_of(day_type: int) -> int:
    """The file counts from Sunday as 1."""
    return (day_type + 5) % 7


def _weekdays(owner: Record, inherited: tuple[Hours, ...]) -> dict[int, Hours]:
    usual = Calendar(inherited).usual_hours
    days = [*owner.records("WeekDays", "WeekDay"), *owner.records("WeekDay")]
    typed = ((weekday_of(kind), day) for day in days if (kind := day.whole("DayType", 0, 7)))
    return {weekday: _hours(day, inherited[weekday] or usual) for weekday, day in typed}


def _hours(day: Record, usual: Hours) -> Hours:
    times = ((time.minute("FromTime"), time.minute("ToTime")) for time in day.records("WorkingTimes", "WorkingTime"))
    hours = shifts((start, end) for start, end in times if start is not None and end is not None)
    return (hours or usual) if day.flag("DayWorking", default=bool(hours)) else ()


def _period(owner: Record) -> tuple[date, date] | None:
    for period in owner.records("TimePeriod"):
        first, last = period.moment("FromDate", ANY_YEAR), period.moment("ToDate", ANY_YEAR)
        if first and last:
            span = max(first.date(), date(YEARS[0], 1, 1)), min(last.date(), date(YEARS[-1], 12, 31))
            return span if span[0] <= span[1] else None
    return None


def _recurrences(record: Record, kind: int, first: date, last: date) -> Iterator[date]:
    period = record.whole("Period", 0, 100_000) or 1
    days = (first + timedelta(offset) for offset in range((last - first).days + 1))
    if kind in (_DAILY, _EVERY_FEW_DAYS):
        return islice(days, None, None, period)
    if kind == _WEEKDAYS:
        return islice((day for day in days if day.weekday() < 5), None, None, period)
    if kind == _WEEKLY:
        mask = record.whole("DaysOfWeek", 0, 127) or 0
        chosen = {weekday_of(bit + 1) for bit in range(7) if mask >> bit & 1} or {first.weekday()}
        sunday = first - timedelta((first.weekday() + 1) % 7)
        return (day for day in days if day.weekday() in chosen and (day - sunday).days // 7 % period == 0)
    months = range(first.year * 12 + first.month - 1, last.year * 12 + last.month)
    if kind in (_YEARLY, _YEARLY_BY_POSITION):
        wanted = record.whole("Month", 0, 11) or 0
        months = months[(wanted - months[0]) % 12 :: 12]
    else:
        months = months[::period]
    found = (_day_in(record, kind, month // 12, month % 12 + 1, first) for month in months)
    return (day for day in found if first <= day <= last)


def _day_in(record: Record, kind: int, year: int, month: int, first: date) -> date:
    days = [date(year, month, day + 1) for day in range(monthrange(year, month)[1])]
    if kind in (_YEARLY, _MONTHLY):
        return days[min(record.whole("MonthDay", 0, 31) or first.day, len(days)) - 1]
    item, position = record.whole("MonthItem", 0, 9) or 0, record.whole("MonthPosition", 0, 4) or 0
    weekdays = (range(7), range(5), (5, 6))[item] if item < 3 else (weekday_of(item - 2),)
    return [day for day in days if day.weekday() in weekdays][position if position < 4 else -1]
