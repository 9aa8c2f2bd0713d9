"""The bookings sheet."""

from collections.abc import Iterable
from fractions import Fraction

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.dates import Dates
from dgpjax.planning.files.sheets.cells.teams import Teams
from dgpjax.planning.files.sheets.grids.grid import Value
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.findings import CellError
from dgpjax.planning.project.project import Booking, Resource

EVERYONE = "all"
MAX_BOOKINGS = 200_000


def read_bookings(table: Table, people: Iterable[Resource], dates: Dates) -> list[Booking]:
    if "to" not in table.columns and table.rows:
        table.findings.notice(f"{table.place} has no 'to' column, so each booking is of one day")
    known = {person.name.casefold(): person.name for person in people} | {EVERYONE: EVERYONE}
    teams = Teams(known, table.values("person"), table.numbers(5))

    def who(value: Value) -> list[str]:
        members = teams.read(value)
        for name, amount, _ in members:
            if name.casefold() not in known:
                hint = words.suggestion(name, known)
                raise CellError(f"{shown(name)} is not among the people{hint}; add them there or correct the name")
            if amount not in (None, Fraction(1)):
                raise CellError(f"a booking takes whole days of {shown(name)}; remove the share")
        return list(dict.fromkeys(known[member.name.casefold()] for member in members))

    bookings: list[Booking] = []
    for row in table.rows:
        if not any(map(row.value, table.columns)):
            table.findings.notice(f"Rows of {table.place} with nothing in a used column are ignored", str(row.number))
            continue
        names = row.read("person", who, list[str](), f"name a person, or {EVERYONE} for a holiday")
        first = row.read("from", dates.read, None, "give the first day")
        last = row.read("to", dates.read, first)
        what, working = row.read("what", words.line, ""), row.read("working", words.yes_or_no, False)
        if first and last and last < first:
            row.fault("to", f"{last} is before the first day, {first}; correct one of them")
        elif first and last:
            bookings += [Booking(None if name == EVERYONE else name, first, last, what, working) for name in names]
        if len(bookings) > MAX_BOOKINGS:
            raise InputError(f"{table.place}: past the limit of {MAX_BOOKINGS:,} bookings; delete the old ones")
    table.report_unused()
    return bookings
