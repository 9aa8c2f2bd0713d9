"""The bookings sheet."""

from collections.abc import Mapping
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.planning.project import Booking
from dgpjax.planning.sheets import words
from dgpjax.planning.sheets.dates import Dates
from dgpjax.planning.sheets.table import Table

EVERYONE = "all"
MAX_BOOKINGS = 200_000


def read_bookings(table: Table, people: Mapping[str, str] | None, dates: Dates) -> list[Booking]:
    """`people` is as for `read_tasks`."""
    if "to" not in table.columns and table.rows:
        table.findings.notice(f"{table.place} has no 'to' column, so each booking is of one day")
    who = partial(words.people, known={**(people or {}), EVERYONE: EVERYONE})
    bookings: list[Booking] = []
    for row in table.rows:
        names: tuple[str, ...] = ()
        if people is not None:
            names = row.read("person", who, names, f"name a person, or {EVERYONE} for a holiday")
        first = row.read("from", dates.read, None, "give the first day")
        last = row.read("to", dates.read, first)
        what = row.read("what", words.line, "")
        if first and last and last < first:
            row.fault("to", f"{last} is before the first day, {first}; correct one of them")
        elif first and last:
            bookings += [Booking(None if name == EVERYONE else name, first, last, what) for name in names]
        if len(bookings) > MAX_BOOKINGS:
            raise InputError(f"{table.place}: past the limit of {MAX_BOOKINGS:,} bookings; delete the old ones")
    return bookings
