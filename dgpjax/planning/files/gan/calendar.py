"""The one calendar of a .gan file."""

from contextlib import suppress
from datetime import date

from dgpjax.planning.files.gan.document import YEARS, Document
from dgpjax.planning.project.calendars import OFFICE_HOURS, Calendar, Special

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_KINDS = {kind: kind for kind in ("HOLIDAY", "WORKING_DAY", "NEUTRAL")}
_YEARS_AHEAD = 60


def read_calendar(document: Document) -> Calendar:
    """A holiday with no year comes every year. A dated event wins over it, and only a dated one opens a weekend."""
    yearly: dict[tuple[int, int], str] = {}
    dated: list[Special] = []
    for event in document.root.iterfind("calendars//date"):
        kind = document.choice(event, "type", _KINDS, "HOLIDAY")
        year = document.whole(event, "year", 1, 9999, default=0)
        month, day = document.whole(event, "month", 1, 12), document.whole(event, "date", 1, 31)
        what = " ".join((event.text or "").split())
        try:
            when = date(year or 2000, month, day)
        except ValueError:
            document.fault(event, "date", "a day of its month")
            continue
        if year and kind != "NEUTRAL":
            dated.append(Special(when, when, OFFICE_HOURS if kind == "WORKING_DAY" else (), what))
        elif kind == "HOLIDAY":
            yearly[month, day] = what
    recurring = []
    for year in _years(document) if yearly else ():
        for (month, day), what in yearly.items():
            with suppress(ValueError):  # 29 February
                recurring.append(Special(when := date(year, month, day), when, (), what))
    return Calendar.of(_working_weekdays(document), [*recurring, *dated])


def _years(document: Document) -> range:
    starts = [day.year for task in document.tasks if task.get("start") and (day := document.day(task, "start"))]
    return range(min(starts, default=YEARS[0]) - 1, max(starts, default=YEARS[-1]) + _YEARS_AHEAD)


def _working_weekdays(document: Document) -> list[int]:
    week = document.root.find("calendars//default-week")  # version 2.0 has it one level deeper
    only_shown = document.root.find("calendars//only-show-weekends")
    if week is None:
        document.findings.notice("The file names no weekend, so every day is a working day, as in GanttProject")
    if week is None or (only_shown is not None and document.flag(only_shown, "value")):
        return list(range(7))
    working = [number for number, name in enumerate(_WEEKDAYS) if not document.flag(week, name)]
    if not working:
        document.findings.fault(document.place(week), "every day is a weekend; clear one in the project's calendar")
    return working
