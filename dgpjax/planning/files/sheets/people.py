"""The people sheet."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.bookings import EVERYONE
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.dates import weekdays
from dgpjax.planning.files.sheets.cells.numbers import HOURS_A_DAY, Numbers, unit_in
from dgpjax.planning.files.sheets.cells.teams import MAX_UNITS
from dgpjax.planning.files.sheets.cells.words import RESOURCE_TYPES
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.project.project import Resource

SLOWEST, FASTEST = Fraction(1, 100), 10
PRICES = ("rate", "hire_cost", "cost_per_use")


def read_people(
    table: Table, week: int, known: Iterable[Resource] = (), hours_a_day: Fraction = Fraction(HOURS_A_DAY)
) -> list[Resource]:
    """A row for one of `known` changes only what it gives."""
    if len(table.rows) > MAX_RESOURCES:
        raise InputError(f"{table.place}: {len(table.rows):,} people are past the limit of {MAX_RESOURCES:,}; split it")
    numbers = table.numbers(week, *PRICES, "speed")
    before = {person.name.casefold(): person for person in known}
    first_row: dict[str, int] = {}
    people = []
    for row in table.rows:
        if row.value("name") is None and not (table.strict and any(map(row.value, (*PRICES, "skills", "speed")))):
            continue  # MS Project numbers its empty rows
        name = row.read("name", words.line, f"row {row.number}", "name the person, or delete the row")
        if name.casefold() == EVERYONE:
            row.fault("name", f"{shown(name)} marks a holiday in the bookings; choose another name")
        elif words.is_row_of_sums(name) or words.key(name) in ("sum", "average"):
            error = CellError(f"{shown(name)} looks like a row of sums, not a person; delete the row")
            row.pass_over("name", error, unless_strict=True)
        elif first_row.setdefault(name.casefold(), row.number) != row.number:
            error = CellError(f"{shown(name)} is also in row {first_row[name.casefold()]}; give each person one row")
            row.pass_over("name", error, unless_strict=True)
        else:
            person = before.get(name.casefold()) or Resource(
                name, key=row.attempt("id", words.line, ""), place=row.place
            )
            people.append(_priced(_described(person, row, numbers), row, numbers, hours_a_day, is_new=not before))
    table.report_unused()
    return people


def _described(person: Resource, row: Row, numbers: Numbers) -> Resource:
    speed = row.read("speed", numbers.plain, person.speed)
    if not SLOWEST <= speed <= FASTEST:
        row.fault("speed", f"{float(speed):g} is not from 0.01 to {FASTEST}; 1 is the usual pace, 0.8 slower")
        speed = Fraction(1)
    kind = RESOURCE_TYPES.get(words.key(row.attempt("type", words.line, "")), person.kind)
    group = row.attempt("group", words.line, person.group)
    return replace(
        person,
        kind=kind,
        capacity=row.attempt("max_units", partial(_capacity, row, numbers), person.capacity),
        skills=row.read("skills", words.skills, person.skills),
        group="" if group == "Default:0" else group,  # GanttProject's "undefined"
        speed=speed,
        days_off=row.read("days_off", weekdays, person.days_off),
    )


def _capacity(row: Row, numbers: Numbers, value: Value) -> Fraction:
    units = numbers.plain(value)
    is_bare = "%" not in (value.words if isinstance(value, Number) else text_of(value))
    if is_bare and "%" in row.table.header("max_units"):
        units /= 100
    elif is_bare and units >= 50 and units % 25 == 0 and "unit" in row.table.header("max_units").lower():
        row.table.findings.notice("Max units are read as a percentage", f"{units} in {row.place}")
        units /= 100
    if not 0 < units <= MAX_UNITS:
        raise CellError(f"{shown(text_of(value))} is not from 1% to {MAX_UNITS:,}; write 100% for one person")
    return units


def _priced(person: Resource, row: Row, numbers: Numbers, hours_a_day: Fraction, is_new: bool) -> Resource:
    unit = unit_in(row.table.header("rate"))

    def rate(value: Value) -> Fraction:
        if person.kind != "work":
            return numbers.money(value.partition("/")[0] if isinstance(value, str) else value)
        return numbers.hourly_rate(value, unit.name if unit else "day", hours_a_day)

    lacks_rate = person.kind == "work" and not person.rate and row.table.has("rate") and row.value("rate") is None
    needs_rate = lacks_rate and is_new and row.table.strict
    if lacks_rate:
        row.table.findings.notice(f"People with no rate in {row.table.place} work for nothing", person.name)
    return replace(
        person,
        rate=row.read("rate", rate, person.rate, "give the cost of a working day, which may be 0" * needs_rate),
        later_rates=person.later_rates if row.value("rate") is None else (),
        hire_cost=row.read("hire_cost", numbers.money, person.hire_cost),
        cost_per_use=row.attempt("cost_per_use", numbers.money, person.cost_per_use),
    )


def read_currency(prices: Iterable[tuple[Table, str]]) -> str:
    """The one currency of these fields, or nothing where they do not say."""
    signs: set[str] = set()
    for table, field in prices:
        before = len(signs)
        signs.add(currency_in(table.header(field)))
        for value in set(table.values(field)):
            if isinstance(value, Number | str):
                signs.add(value.currency if isinstance(value, Number) else currency_in(value))
        signs.discard("")
        if len(signs) > max(before, 1):
            table.findings.fault(
                table.place, f"the prices are in {listed(sorted(signs))}; convert them to one currency"
            )
    return min(signs, default="")
