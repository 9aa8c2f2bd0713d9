"""The people sheet."""

from fractions import Fraction
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES
from dgpjax.model.values import shown
from dgpjax.planning.findings import listed
from dgpjax.planning.project import Person
from dgpjax.planning.sheets import words
from dgpjax.planning.sheets.bookings import EVERYONE
from dgpjax.planning.sheets.dates import weekdays
from dgpjax.planning.sheets.grid import Number
from dgpjax.planning.sheets.numbers import currency_in, unit_in
from dgpjax.planning.sheets.table import Table

SLOWEST, FASTEST = Fraction(1, 100), 10
_TOTALS = ("total", "totals", "subtotal", "grand total", "sum", "average")


def read_people(table: Table, week: int) -> list[Person]:
    if not table.rows:
        raise InputError(f"{table.place}: there are no people; list them under the header")
    if len(table.rows) > MAX_RESOURCES:
        raise InputError(f"{table.place}: {len(table.rows):,} people are past the limit of {MAX_RESOURCES:,}; split it")
    numbers = table.numbers(week, "rate", "hire_cost", "speed")
    day_rate = partial(numbers.money, per=unit_in(table.header("rate")) or "day")
    first_row: dict[str, int] = {}
    people = []
    for row in table.rows:
        name = row.read("name", words.line, f"row {row.number}", "name the person, or delete the row")
        if name.casefold() == EVERYONE:
            row.fault("name", f"{shown(name)} marks a holiday in the bookings; choose another name")
        elif name.casefold().rstrip(":") in _TOTALS:
            row.fault("name", f"{shown(name)} looks like a row of sums, not a person; delete the row")
        elif first_row.setdefault(name.casefold(), row.number) != row.number:
            row.fault("name", f"{shown(name)} is also in row {first_row[name.casefold()]}; give each person one row")
        speed = row.read("speed", numbers.plain, Fraction(1))
        if not SLOWEST <= speed <= FASTEST:
            row.fault("speed", f"{float(speed):g} is not from 0.01 to {FASTEST}; 1 is the usual pace, 0.8 slower")
            speed = Fraction(1)
        people.append(
            Person(
                name,
                row.read("rate", day_rate, Fraction(0), "give the cost of a working day, which may be 0"),
                row.read("hire_cost", numbers.money, Fraction(0)),
                row.read("skills", words.skills, frozenset[str]()),
                speed,
                row.read("days_off", weekdays, frozenset[int]()),
            )
        )
    return people


def read_currency(table: Table) -> str:
    """The one currency that the prices are in, or nothing where they do not say."""
    signs = {currency_in(table.header(column)) for column in ("rate", "hire_cost")}
    for value in table.values("rate", "hire_cost"):
        if isinstance(value, Number | str):
            signs.add(value.currency if isinstance(value, Number) else currency_in(value))
    signs.discard("")
    if len(signs) > 1:
        table.findings.fault(table.place, f"the prices are in {listed(sorted(signs))}; convert them to one currency")
    return min(signs, default="")
