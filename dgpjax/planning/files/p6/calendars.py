"""P6's calendars, each a nest of records like (0||name(key|value)(children))."""

import re
from dataclasses import dataclass, field
from datetime import date, timedelta

from dgpjax.planning.files.p6.tables import Record, Tables, by_id
from dgpjax.planning.project.calendars import Calendar, Hours, Special, shifts
from dgpjax.planning.project.work_time import WorkTime

_PIECE = re.compile(r"\([0-9]+\|\|([^()]*)\(([^()]*)\)\(|\)\)")
_TIME = re.compile(r"([01]?[0-9]|2[0-4])[:.]([0-5][0-9])(?::00)?([AP]M)?", re.IGNORECASE)
DAY_ZERO = date(1899, 12, 30)
_MONDAY_FIRST = "2345671"
_MOST_BASES = 8
DEFAULT_WEEK = (((8 * 60, 16 * 60),),) * 5 + ((),) * 2
"""What P6 works by in a calendar that has no hours."""


@dataclass
class _Node:
    name: str
    values: dict[str, str]
    children: list["_Node"] = field(default_factory=list)


class Calendars:
    """Each is read when it is first asked for, since a file holds many that nothing uses."""

    def __init__(self, tables: Tables) -> None:
        self._records = by_id(tables["CALENDAR"], "clndr_id")
        self._read: dict[str, Calendar] = {}
        self._times: dict[Calendar, WorkTime] = {}
        self._default = next((key for key, record in self._records.items() if record["default_flag"] == "Y"), "")

    def of(self, *users: Record) -> Calendar:
        """The calendar of the first of `users` that names one in the file, or else the default."""
        key = next((user["clndr_id"] for user in users if user["clndr_id"] in self._records), self._default)
        if users[0]["clndr_id"] not in ("", key) or not key:
            message = "Calendars that are named but not in the file are replaced by the project's or a 40-hour week"
            users[0].findings.alteration(message)
        return self._calendar(key, _MOST_BASES) if key else Calendar()

    def time(self, calendar: Calendar) -> WorkTime:
        if calendar not in self._times:
            self._times[calendar] = WorkTime(calendar.hours_on)
        return self._times[calendar]

    def _calendar(self, key: str, bases: int) -> Calendar:
        if key not in self._read:
            record = self._records[key]
            has_base = bases > 0 and record["base_clndr_id"] in self._records
            self._read[key] = _read(record, self._calendar(record["base_clndr_id"], bases - 1) if has_base else None)
        return self._read[key]


def _read(record: Record, base: Calendar | None) -> Calendar:
    """A calendar inherits the exceptions of its base, and its week only if it has none."""
    name = record["clndr_name"] or f"Calendar {record['clndr_id']}"
    week, specials = (base.week, list(base.specials)) if base else (DEFAULT_WEEK, [])
    try:
        parts = {part.name: part.children for root in _nodes(record["clndr_data"]) for part in root.children}
        days = {day.name: _hours(day) for day in parts.get("DaysOfWeek", ())}
        for exception in parts.get("Exceptions", ()):
            day = DAY_ZERO + timedelta(int(exception.values.get("d", "")))
            specials.append(Special(day, day, _hours(exception)))
    except (ValueError, OverflowError):
        record.findings.fault(record.place, f"the calendar '{name}' is damaged; open it in P6, and export it again")
        return Calendar()
    if any(own := tuple(days.get(day, ()) for day in _MONDAY_FIRST)):
        week = own
    elif days and any(special.hours for special in specials):
        week = own  # it works on listed days only
    elif base is None:
        record.findings.notice("Calendars with no working hours are Monday to Friday, 8:00 to 16:00, as in P6", name)
    return Calendar(week, tuple(specials), name)


def _nodes(data: str) -> list[_Node]:
    text = re.sub(r"[\s\x00-\x1f\x7f]", "", data)
    open_nodes, position = [_Node("", {})], 0
    while position < len(text) and (len(open_nodes) > 1 or not position):
        if not (piece := _PIECE.match(text, position)) or (piece[1] is None and len(open_nodes) == 1):
            raise ValueError
        position = piece.end()
        if piece[1] is None:
            open_nodes.pop()
        else:
            words = piece[2].split("|")
            open_nodes[-1].children.append(node := _Node(piece[1], dict(zip(words[::2], words[1::2], strict=False))))
            open_nodes.append(node)
    if len(open_nodes) > 1:
        raise ValueError
    return open_nodes[0].children


def _hours(day: _Node) -> Hours:
    given = [(shift.values.get("s"), shift.values.get("f")) for shift in day.children]
    return shifts((_minutes(start), _minutes(finish)) for start, finish in given if start and finish)


def _minutes(text: str) -> int:
    if not (time := _TIME.fullmatch(text)):
        raise ValueError
    hour = int(time[1]) % 12 + 12 * (time[3].upper() == "PM") if time[3] else int(time[1]) % 24
    return hour * 60 + int(time[2])
