"""The bookings sheet."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from fractions import Fraction

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates, time_of_day
from dgpjax.planning.files.sheets.cells.teams import Teams
from dgpjax.planning.files.sheets.grids.grid import Value
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.project import Booking, Resource

EVERYONE = "all"
MAX_BOOKINGS = 200_000
_LAST_MINUTE = time(23, 59)
_TIME_ALONE = re.compile(r"[0-9]{1,2}:[0-9:]{2,5}(?: ?[ap]m)?", re.IGNORECASE)


def read_bookings(table: Table, people: Sequence[Resource], dates: Dates) -> list[Booking]:
    if not table.columns.keys() & {"to", "to_time"} and table.rows:
        table.findings.notice(f"{table.place} has no 'to' column, so each booking is of one day")
    known = {person.name.casefold(): person.name for person in people} | {EVERYONE: EVERYONE}
    teams = Teams(known, table.values("person"), table.numbers(5))

    def who(value: Value) -> dict[str, Fraction | None]:
        """Each with the share that is booked."""
        members = teams.read(value)
        for name, amount, _ in members:
            if name.casefold() not in known:
                hint = words.suggestion(name, known)
                raise CellError(f"{shown(name)} is not among the people{hint}; add them there or correct the name")
            if amount is not None and (not amount or name.casefold() == EVERYONE):
                raise CellError(f"{shown(name)} cannot be booked at {float(amount):.0%}; remove the share")
        return {known[name.casefold()]: amount for name, amount, _ in members}

    def last_day(value: Value) -> date | None:
        return None if isinstance(value, str) and _TIME_ALONE.fullmatch(value) else dates.read(value)

    bookings: list[Booking] = []
    for row in table.rows:
        if not any(map(row.value, table.columns)):
            table.findings.notice(f"Rows of {table.place} with nothing in a used column are ignored", str(row.number))
            continue
        names = row.read("person", who, dict[str, Fraction | None](), f"name a person, or {EVERYONE} for a holiday")
        first = row.read("from", dates.read, None, "give the first day")
        last = row.read("to", last_day, None) or first
        what, working = row.read("what", words.line, ""), row.read("working", words.yes_or_no, False)
        if first and last and last < first:
            row.fault("to", f"{last} is before the first day, {first}; correct one of them")
        elif first and last:
            times = _times(row, first, last, working)
            last = min(last, (times[1] - timedelta.resolution).date()) if times else last
            # A holiday takes whole days, so a part of one is booked for each person.
            if times and EVERYONE in names:
                names = dict.fromkeys(person.name for person in people if person.kind == "work")
            for name, units in names.items():
                bookings.append(Booking(None if name == EVERYONE else name, first, last, what, working, times, units))
        if len(bookings) > MAX_BOOKINGS:
            raise InputError(f"{table.place}: past the limit of {MAX_BOOKINGS:,} bookings; delete the old ones")
    table.report_unused()
    return bookings


def _times(row: Row, first: date, last: date, working: bool) -> tuple[datetime, datetime] | None:
    """None for whole days, which exports write from 0:00 to 0:00 or to 23:59."""
    begin, end = (
        row.read(f"{field}_time", time_of_day, None) or row.read(field, time_of_day, None) for field in ("from", "to")
    )
    if begin in (None, time()) and end in (None, time(), _LAST_MINUTE):
        return None
    if working:
        row.table.findings.alteration("Days are opened for their usual hours, whatever times are given", row.place)
        return None
    since, until = datetime.combine(first, begin or time()), datetime.combine(last, end or time())
    if end in (None, _LAST_MINUTE) or (end == time() and first == last):
        until = datetime.combine(last + timedelta(1), time())
    if until <= since:
        row.fault("to", f"{until:%H:%M} is not after the start, {since:%H:%M}; correct one of them")
        return None
    return since, until
