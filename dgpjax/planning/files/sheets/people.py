"""Reads the people sheet.

A person has one row, or one for each period in which their rate or their availability is different.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.bookings import EVERYONE
from dgpjax.planning.files.sheets.cells import words
from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.cells.dates import Dates, weekdays
from dgpjax.planning.files.sheets.cells.numbers import HOURS_A_DAY, Numbers, unit_in
from dgpjax.planning.files.sheets.cells.teams import MAX_UNITS
from dgpjax.planning.files.sheets.cells.words import RESOURCE_TYPES
from dgpjax.planning.files.sheets.grids.grid import Number, Value, text_of
from dgpjax.planning.files.sheets.headers.kinds import PEOPLE_DATES
from dgpjax.planning.files.sheets.headers.table import Row, Table
from dgpjax.planning.findings import CellError, listed
from dgpjax.planning.project.project import Resource, Step
from dgpjax.planning.project.work_time import morning

SLOWEST, FASTEST = Fraction(1, 100), 10
MAX_PERIODS = 200
PRICES = ("rate", "hire_cost", "cost_per_use")


class _Period(NamedTuple):
    """One row, and the person as it describes them."""

    row: Row
    person: Resource
    since: datetime | None
    until: datetime | None
    rate_since: datetime | None


def read_people(
    table: Table,
    dates: Dates,
    week: int,
    known: Sequence[Resource] = (),
    hours_a_day: Fraction = Fraction(HOURS_A_DAY),
) -> list[Resource]:
    """A row for one of `known` changes only what it gives."""
    if (count := len(set(table.values("name")))) > MAX_RESOURCES:
        raise InputError(f"{table.place}: {count:,} people are past the limit of {MAX_RESOURCES:,}; split it")
    numbers = table.numbers(week, *PRICES, "speed")
    before = {words.name_key(person.name): person for person in known}
    spelled = {person.name.casefold(): person for person in known}
    periods: dict[str, list[_Period]] = {}
    for row in table.rows:
        if row.value("name") is None and not (table.strict and any(map(row.value, (*PRICES, "skills", "speed")))):
            continue  # MS Project numbers its empty rows
        name = row.read("name", words.line, f"row {row.number}", "name the person, or delete the row")
        old = spelled.get(name.casefold()) or before.get(words.name_key(name))
        earlier = periods.get((old.name if old else name).casefold(), [])
        if name.casefold() == EVERYONE:
            row.fault("name", f"{shown(name)} marks a holiday in the bookings; choose another name")
        elif words.is_row_of_sums(name) or words.key(name) in ("sum", "average"):
            error = CellError(f"{shown(name)} looks like a row of sums, not a person; delete the row")
            row.pass_over("name", error, unless_strict=True)
        elif earlier and not any(map(row.value, PEOPLE_DATES)):
            error = CellError(f"{shown(name)} is also in row {earlier[0].row.number}; give each person one row")
            row.pass_over("name", error, unless_strict=True)
        elif len(earlier) >= MAX_PERIODS:
            raise InputError(f"{row.place}: {shown(name)} is past the limit of {MAX_PERIODS} rows; delete the old ones")
        else:
            person = earlier[-1].person if earlier else old
            is_new = not (before or earlier)
            person = person or Resource(name, key=row.attempt("id", words.line, ""), place=row.place)
            person = _priced(_described(person, row, numbers), row, numbers, hours_a_day, is_new)
            periods[person.name.casefold()] = [*earlier, _period(row, person, dates)]
    table.report_unused()
    return [_over_time(rows, spelled.get(name)) for name, rows in periods.items()]


def _period(row: Row, person: Resource, dates: Dates) -> _Period:
    first, last, rate_day = (row.read(field, dates.read, None) for field in PEOPLE_DATES)
    if first and last and last < first:
        row.fault("available_until", f"{last} is before the first day, {first}; correct one of them")
        last = None
    days = first, last + timedelta(1) if last else None, rate_day
    return _Period(row, person, *(morning(day) if day else None for day in days))


def _over_time(periods: list[_Period], old: Resource | None) -> Resource:
    """The person with the rates and the availability that their rows give by date."""
    person = periods[-1].person
    rates = {p.rate_since or p.since or datetime.min: p.person.rate for p in periods if p.row.value("rate") is not None}
    if old and old.rate and rates and all(p.rate_since for p in periods if p.row.value("rate") is not None):
        own = {datetime.min: old.rate} | dict(old.later_rates)
        rates |= {since: rate for since, rate in own.items() if since < min(rates)}
    if rates:
        rate, later_rates = _steps(rates)
        person = replace(person, rate=rate, later_rates=later_rates)
    # A further row that only dates a rate says nothing of when the person is there.
    spans = [p for p in periods if p is periods[0] or p.since or p.until]
    if edges := {moment for period in spans for moment in (period.since, period.until) if moment}:
        capacity, later_capacities = _steps({moment: _units_at(moment, spans) for moment in (datetime.min, *edges)})
        person = replace(person, capacity=capacity, later_capacities=later_capacities)
    return person


def _units_at(moment: datetime, periods: list[_Period]) -> Fraction:
    """Of the rows that cover the moment, the one that begins last holds."""
    covering = [p for p in reversed(periods) if (p.since or datetime.min) <= moment < (p.until or datetime.max)]
    if not covering:
        return Fraction(0)
    person = max(covering, key=lambda period: period.since or datetime.min).person
    return person.capacity or max(step.value for step in person.later_capacities)


def _steps(values: dict[datetime, Fraction]) -> tuple[Fraction, tuple[Step, ...]]:
    """The first value, and the moments at which it changes."""
    steps = sorted(values.items())
    return steps[0][1], tuple(Step(*step) for before, step in pairwise(steps) if step[1] != before[1])


def _described(person: Resource, row: Row, numbers: Numbers) -> Resource:
    speed = row.read("speed", numbers.plain, person.speed)
    if not SLOWEST <= speed <= FASTEST:
        row.fault("speed", f"{float(speed):g} is not from 0.01 to {FASTEST}; 1 is the usual pace, 0.8 slower")
        speed = Fraction(1)
    kind = RESOURCE_TYPES.get(words.key(row.attempt("type", words.line, "")))
    group = row.attempt("group", words.line, person.group)
    if (units := row.attempt("max_units", partial(_capacity, row, numbers), None)) is not None:
        # The new limit replaces every other but the times in which the person is not there at all.
        later = tuple(Step(since, value and units) for since, value in person.later_capacities)
        is_away = bool(later) and not person.capacity and not any(map(row.value, PEOPLE_DATES))
        person = replace(person, capacity=Fraction(0) if is_away else units, later_capacities=later, has_limit=True)
    return replace(
        person,
        kind="work" if kind == "equipment" else kind or person.kind,
        is_equipment=kind == "equipment" if kind else person.is_equipment,
        active=not row.attempt("inactive", words.yes_or_no, not row.attempt("active", words.yes_or_no, person.active)),
        max_hires=row.read("max_hires", partial(whole_count, numbers), person.max_hires),
        skills=row.read("skills", words.skills, person.skills),
        group="" if group == "Default:0" else group,  # GanttProject's "undefined"
        speed=speed,
        days_off=row.read("days_off", weekdays, person.days_off),
    )


def whole_count(numbers: Numbers, value: Value) -> int:
    count = numbers.plain(value)
    if count.denominator != 1 or count > MAX_UNITS:
        raise CellError(f"{shown(text_of(value))} is not a whole number from 0 to {MAX_UNITS:,}; correct it")
    return int(count)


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
