"""Writing the days that a plan was given besides the file's own into its calendars."""

from collections import Counter
from collections.abc import Mapping
from copy import deepcopy
from datetime import date, timedelta
from itertools import groupby

from dgpjax.planning.files.mspdi.calendars import Calendars
from dgpjax.planning.files.mspdi.editing import append, child, next_number, put, remove
from dgpjax.planning.files.mspdi.records import Record
from dgpjax.planning.files.safe_xml import Element
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.project.calendars import Calendar, Hours
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.work_time import evening, morning
from dgpjax.planning.tidying import with_holidays

_MARGIN = timedelta(31)
"""For the links that count back from the end."""


def write_days_off(root: Record, people: Mapping[str, Element], plan: Plan) -> None:
    """Without them, MS Project would pull the tasks back onto those days. `people` has each one's element."""
    project = plan.project
    if not project.bookings and not any(p.days_off or project.absences[p.name] for p in project.people):
        return
    first = min(plan.planned.start, project.start or plan.planned.start).date()
    last = max([plan.planned.last_day, *(moment.date() for row in project.rows for _, moment in row.constraints)])
    days = [first + timedelta(offset) for offset in range((last + _MARGIN - first).days)]
    if not Calendars(root).records:
        parent = child(root.element, "Calendars")
        _add_week(append(parent, "Calendar", UID=1, Name="Standard", IsBaseCalendar=1, BaseCalendarUID=-1))
        put(root.element, CalendarUID=1)
    calendars = Calendars(_afresh(root, root.element))
    for uid, record in calendars.records.items():
        if calendars.base_of(uid) is None:
            own = Project("", (), calendar=calendars.by_uid(uid))
            _add_exceptions(record.element, own.calendar, with_holidays(own, project.bookings).calendar, days)
    calendars = Calendars(_afresh(root, root.element))
    users = Counter((field.text or "").strip() for field in root.element.iter("{*}CalendarUID"))
    for name, element in people.items():
        person = _afresh(root, element)
        has, wanted = calendars.of(person) or calendars.default, project.calendar_of(name)
        if any(has.hours_on(day) != wanted.hours_on(day) for day in days):
            is_shared = users[person.text("CalendarUID")] > 1
            _add_exceptions(_calendar_for(person, is_shared, calendars, root), has, wanted, days)


def _calendar_for(person: Record, is_shared: bool, calendars: Calendars, root: Record) -> Element:
    """One that is the person's alone."""
    uid = person.whole("CalendarUID")
    uid = uid if uid is not None and uid in calendars.records else calendars.default_uid or 0
    is_derived, parent = calendars.base_of(uid) is not None, child(root.element, "Calendars")
    if is_derived and not is_shared and uid != calendars.default_uid:
        return calendars.records[uid].element
    number = next_number(parent, "UID")
    if is_derived:
        parent.append(element := deepcopy(calendars.records[uid].element))
        for guid in element.findall("{*}GUID"):
            remove(guid)
    else:
        element = append(parent, "Calendar", IsBaseCalendar=0, BaseCalendarUID=uid)
    put(element, UID=number, Name=person.text("Name"))
    put(person.element, CalendarUID=number)
    return element


def printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _afresh(root: Record, element: Element) -> Record:
    return Record(element, root.file, root.findings)


def _add_week(calendar: Element) -> None:
    week = child(calendar, "WeekDays")
    for day_type in range(1, 8):
        hours = Calendar().week[(day_type + 5) % 7]
        _add_hours(append(week, "WeekDay", DayType=day_type, DayWorking=int(bool(hours))), hours)


def _add_exceptions(calendar: Element, own: Calendar, wanted: Calendar, days: list[date]) -> None:
    """In the older form if that is all the calendar has, since readers take one form or the other."""
    has_older = any(kind.text == "0" for kind in calendar.iterfind("{*}WeekDays/{*}WeekDay/{*}DayType"))
    is_older = has_older and calendar.find("{*}Exceptions/{*}Exception") is None

    def change(day: date) -> tuple[Hours, str] | None:
        special = wanted.special_on(day)
        return (
            None
            if own.hours_on(day) == wanted.hours_on(day)
            else (wanted.hours_on(day), special.what if special else "")
        )

    for changed, run in groupby(days, change):
        if changed is None:
            continue
        (hours, what), span = changed, list(run)
        period = {"FromDate": morning(span[0]), "ToDate": evening(span[-1]).replace(second=0)}
        if is_older:
            entry = append(child(calendar, "WeekDays"), "WeekDay", DayType=0, DayWorking=int(bool(hours)))
            append(entry, "TimePeriod", None, **period)
        else:
            entry = append(child(calendar, "Exceptions"), "Exception", EnteredByOccurrences=0)
            append(entry, "TimePeriod", None, **period)
            put(entry, Occurrences=len(span), Name=printable(what), Type=1, DayWorking=int(bool(hours)))
        _add_hours(entry, hours)


def _add_hours(day: Element, hours: Hours) -> None:
    for shift in hours:
        begin, end = (f"{minute // 60 % 24:02}:{minute % 60:02}:00" for minute in shift)
        append(child(day, "WorkingTimes"), "WorkingTime", FromTime=begin, ToTime=end)
