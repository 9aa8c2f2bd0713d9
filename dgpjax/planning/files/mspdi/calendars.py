"""Reading calendars, each with what it inherits from its base, and writing them and their days off."""

from calendar import monthrange
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from datetime import date, timedelta
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

from dgpjax.planning.files.mspdi.elements import YEARS, Record
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.project.calendars import Calendar, Hours, Special, shifts
from dgpjax.planning.project.project import Project, Resource, distinct
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import DAY, WorkTime
from dgpjax.planning.tidying import with_holidays

ANY_YEAR = range(1, 10_000)
_DAILY, _YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY, _EVERY_FEW_DAYS, _WEEKDAYS = range(1, 9)
_MOST_RECURRING_DAYS = 3_000_000
_DEEPEST = 20
_YEARS_TO_SPARE = 3
_MARGIN = timedelta(31)
"""Days off are written this far past the plan's end, for the links that count back from it."""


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
        """The calendar that a task or a resource names."""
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
        """The working time of a person on a task, or of the task alone."""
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
        """Before 2007 exceptions were weekdays of type 0, and later versions write them both ways."""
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


class CalendarWriter:
    """Adds the calendars that a file lacks, and the days off that its own calendars lack."""

    def __init__(self, root: Record, plan: Plan) -> None:
        self._root, self._plan, self._project = root, plan, plan.project
        self._names = {record.text("Name") for record in root.records("Calendars", "Calendar")}
        self._uids: dict[Calendar, int] = {}

    def uid_of(self, calendar: Calendar) -> int:
        """The UID of a base calendar with these hours, such as a task's."""
        if calendar == self._project.calendar and self._default:
            return self._default
        if calendar not in self._uids:
            self._uids[calendar] = self._add_base(calendar)
        return self._uids[calendar]

    def add_person(self, name: str) -> int:
        """Adds a calendar that is based on the project's, with the person's own days off."""
        return self._add(name, self._project.calendar_of(name), self.uid_of(self._project.calendar))

    def add_days_off(self, people: Mapping[str, Record]) -> None:
        """Writes the days off that flags gave, or MS Project would pull the tasks back onto them."""
        project, planned = self._project, self._plan.planned
        if not project.bookings and not any(p.days_off or project.absences[p.name] for p in project.people):
            return
        first = min(planned.start, project.start or planned.start).date()
        last = max([planned.last_day, *(moment.date() for row in project.rows for _, moment in row.constraints)])
        days = [first + timedelta(offset) for offset in range((last + _MARGIN - first).days)]
        calendars = Calendars(self._root)
        if not calendars.records:
            self.uid_of(project.calendar)
        for uid, record in calendars.records.items():
            if calendars.base_of(uid) is None:
                own = Project("", (), calendar=calendars.by_uid(uid))
                _add_differences(record, own.calendar, with_holidays(own, project.bookings).calendar, days)
        calendars = Calendars(self._root)
        users = Counter((field.text or "").strip() for field in self._root.element.iter("{*}CalendarUID"))
        for name, person in people.items():
            has, wanted = calendars.of(person) or calendars.default, project.calendar_of(name)
            if any(has.hours_on(day) != wanted.hours_on(day) for day in days):
                is_shared = users[person.text("CalendarUID")] > 1
                _add_differences(self._own_calendar(person, is_shared, calendars), has, wanted, days)

    @cached_property
    def _list(self) -> Record:
        return self._root.child("Calendars")

    @cached_property
    def _free_uids(self) -> Iterator[int]:
        return self._list.numbers_after("UID")

    @cached_property
    def _default(self) -> int | None:
        """The UID of the project's calendar, which is added if the file has none. None if it cannot be a base."""
        calendars = Calendars(self._root)
        if (uid := calendars.default_uid) is not None:
            return uid if calendars.base_of(uid) is None else None
        self._root.put(CalendarUID=(uid := self._add_base(self._project.calendar)))
        return uid

    def _add_base(self, calendar: Calendar) -> int:
        self._names.add(name := distinct(calendar.name or "Calendar", self._names))
        return self._add(name, calendar, None)

    def _add(self, name: str, calendar: Calendar, base_uid: int | None) -> int:
        uid, base = next(self._free_uids), None if base_uid is None else self._project.calendar
        record = self._list.add(
            "Calendar", UID=uid, Name=name, IsBaseCalendar=base is None, BaseCalendarUID=base_uid if base else -1
        )
        for day_type in range(1, 8):
            hours = calendar.week[weekday := weekday_of(day_type)]
            if base is None or hours != base.week[weekday]:
                _add_hours(record.child("WeekDays").add("WeekDay", DayType=day_type, DayWorking=bool(hours)), hours)
        until = date(min(date.max.year, self._plan.planned.finish.year + _YEARS_TO_SPARE), 12, 31)
        _add_exceptions(record, _joined(_own_specials(calendar, base, until)))
        return uid

    def _own_calendar(self, person: Record, is_shared: bool, calendars: Calendars) -> Record:
        """The person's calendar, or a new one like it if others use it too."""
        uid = person.whole("CalendarUID")
        uid = uid if uid is not None and uid in calendars.records else calendars.default_uid or 0
        is_derived = calendars.base_of(uid) is not None
        if is_derived and not is_shared and uid != calendars.default_uid:
            return calendars.records[uid]
        if is_derived:
            self._list.element.append(element := deepcopy(calendars.records[uid].element))
            for guid in Record(element, person.file, person.findings).records("GUID"):
                guid.remove()
            record = Record(element, person.file, person.findings)
        else:
            record = self._list.add("Calendar", IsBaseCalendar=0, BaseCalendarUID=uid)
        record.put(UID=(number := next(self._free_uids)), Name=person.text("Name"))
        person.put(CalendarUID=number)
        return record


def clock(minute: int) -> str:
    return f"{minute // 60 % 24:02}:{minute % 60:02}:00"


def _add_hours(day: Record, hours: Hours) -> None:
    for start, end in hours:
        day.child("WorkingTimes").add("WorkingTime", FromTime=clock(start), ToTime=clock(end))


def _add_exceptions(calendar: Record, specials: Sequence[Special]) -> None:
    """Readers take one form of exceptions or the other, so the older is used if that is all the calendar has."""
    if not specials:
        return
    has_older = any(day.text("DayType") == "0" for day in calendar.records("WeekDays", "WeekDay"))
    is_older = has_older and not any(calendar.records("Exceptions", "Exception"))
    entries = calendar.child("WeekDays" if is_older else "Exceptions")
    for first, last, hours, what, _ in specials:
        if is_older:
            entry = entries.add("WeekDay", DayType=0, DayWorking=bool(hours))
        else:
            entry = entries.add("Exception", EnteredByOccurrences=0)
        entry.add("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")
        if not is_older:
            name = what or ("Working day" if hours else "Day off")
            entry.put(Occurrences=1, Name=name, Type=_DAILY, DayWorking=bool(hours))
        _add_hours(entry, hours)


def _add_differences(record: Record, own: Calendar, wanted: Calendar, days: Sequence[date]) -> None:
    changed = ((day, wanted.special_on(day)) for day in days if own.hours_on(day) != wanted.hours_on(day))
    specials = (Special(day, day, wanted.hours_on(day), why.what if why else "") for day, why in changed)
    _add_exceptions(record, _joined(specials))


def _own_specials(calendar: Calendar, base: Calendar | None, until: date) -> Iterator[Special]:
    """What it does not inherit, in order and apart, because MS Project refuses exceptions that overlap.

    Those that hold only on some weekdays are spelled out as far as `until`.
    """

    def needed(day: date) -> tuple[Hours, str] | None:
        own, inherited = calendar.special_on(day), base and base.special_on(day)
        if own == inherited or (own is None and inherited and inherited.hours == calendar.week[day.weekday()]):
            return None
        return calendar.hours_on(day), own.what if own else ""

    specials = (*calendar.specials, *(base.specials if base else ()))
    edges = sorted({edge for special in specials for edge in (special.first, min(special.last, date.max - DAY) + DAY)})
    for first, end in pairwise(edges):
        week = [needed(first + offset * DAY) for offset in range(min(7, (end - first).days))]
        if len(set(week)) > 1:
            days = [(first + offset * DAY, week[offset % 7]) for offset in range((min(end, until) - first).days)]
            yield from (Special(day, day, *found) for day, found in days if found)
        elif week[0]:
            yield Special(first, end - DAY, *week[0])


def _joined(specials: Iterator[Special]) -> list[Special]:
    found: list[Special] = []
    for special in specials:
        if found and found[-1].last + DAY == special.first and found[-1][2:] == special[2:]:
            found[-1] = found[-1]._replace(last=special.last)
        else:
            found.append(special)
    return found
