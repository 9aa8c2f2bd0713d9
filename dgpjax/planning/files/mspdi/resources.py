"""Resources, with their rates and the times in which they are available."""

from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal, NamedTuple

from dgpjax.model.limits import MAX_AMOUNT, MAX_MONEY
from dgpjax.planning.files.mspdi.calendars import ANY_YEAR, Calendars
from dgpjax.planning.files.mspdi.records import YEARS, Record
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.work_time import on_the_minute

_ALWAYS_SINCE = datetime(1984, 1, 2)
_FOR_EVER = (datetime(2049, 12, 31), datetime(2149, 12, 31))
"""What MS Project writes for "NA": the first until its 2010 version, and the second since."""


class Rate(NamedTuple):
    since: datetime
    standard: Fraction
    overtime: Fraction
    per_use: Fraction


class Priced(NamedTuple):
    resource: Resource
    tables: dict[int, list[Rate]]
    """The rate tables A to E by number, each in order of time."""
    counts: bool
    """Not so a budget, which is neither work nor cost."""

    def rate(self, table: int, moment: datetime | None) -> Rate:
        rates = self.tables.get(table) or [Rate(datetime.min, *[Fraction(0)] * 3)]
        return next((rate for rate in reversed(rates) if moment and rate.since <= moment), rates[0])


def read_resources(root: Record, calendars: Calendars) -> dict[int, Priced]:
    """By UID. Those with no name count only if they are assigned."""
    assigned = {record.whole("ResourceUID") for record in root.records("Assignments", "Assignment")}
    found: dict[int, Priced] = {}
    names: set[str] = set()
    for record in root.records("Resources", "Resource"):
        uid, name = record.whole("UID"), record.text("Name")
        if uid is None and name:
            record.fault("UID", "give each resource a number of its own")
        if uid is None or record.flag("IsNull") or is_nobody(uid, name) or not (name or uid in assigned):
            continue
        if uid in found:
            record.fault("UID", "give each resource a number of its own")
        names.add(name := distinct(name or f"Resource {uid}", names))
        tables, kind = _rate_tables(record), _kind(record)
        rates, (capacity, later) = tables[0], _capacities(record) if kind == "work" else (Fraction(1), ())
        resource = Resource(
            name,
            kind,
            capacity,
            rates[0].standard,
            rates[0].per_use,
            group=record.text("Group"),
            calendar=(calendars.of(record) or calendars.default) if kind == "work" else None,
            later_rates=tuple(Step(rate.since, rate.standard) for rate in rates[1:]),
            later_capacities=later,
            key=str(uid),
            place=record.place,
        )
        found[uid] = Priced(resource, tables, not record.flag("IsBudget"))
    return found


def is_nobody(uid: int, name: str = "") -> bool:
    """The stand-ins for "no resource" of MS Project and of ProjectLibre."""
    return uid < 0 or (uid == 0 and name in ("", "Unassigned"))


def _kind(record: Record) -> Literal["work", "material", "cost"]:
    kind = record.whole("Type", 0, 2)
    return "cost" if record.flag("IsCostResource") or kind == 2 else "material" if kind == 0 else "work"


def _rate(record: Record, since: datetime) -> Rate:
    """A rate is for an hour, whatever unit it is shown in."""
    standard, overtime = (record.number(f, 0, MAX_MONEY) or Fraction(0) for f in ("StandardRate", "OvertimeRate"))
    return Rate(since, standard, overtime, record.money("CostPerUse") or Fraction(0))


def _rate_tables(record: Record) -> dict[int, list[Rate]]:
    tables: dict[int, list[Rate]] = {}
    for entry in record.records("Rates", "Rate"):
        since = entry.moment("RatesFrom", ANY_YEAR) or datetime.min
        if since.year <= YEARS[-1]:
            tables.setdefault(entry.whole("RateTable", 0, 4) or 0, []).append(_rate(entry, since))
    return {0: [_rate(record, datetime.min)]} | {table: sorted(rates) for table, rates in tables.items()}


def _capacities(record: Record) -> tuple[Fraction, tuple[Step, ...]]:
    most = record.number("MaxUnits", 0, MAX_AMOUNT)
    most = Fraction(1) if most is None else most
    periods = []
    for period in list(record.records("AvailabilityPeriods", "AvailabilityPeriod")) or [record]:
        since, until = period.moment("AvailableFrom", ANY_YEAR), period.moment("AvailableTo", ANY_YEAR)
        units = most if period is record else period.number("AvailableUnits", 0, MAX_AMOUNT) or Fraction(0)
        periods.append((since or datetime.min, until or datetime.max, units))
    steps = {datetime.min: Fraction(0)}
    for since, until, units in sorted(periods):
        if since.year <= YEARS[-1] and _ALWAYS_SINCE <= until >= since:
            steps[datetime.min if since < _ALWAYS_SINCE else on_the_minute(since)] = units
            if until < _FOR_EVER[1] and until.date() != _FOR_EVER[0].date():
                steps[on_the_minute(until) + timedelta(minutes=until.minute == 59 and until.second < 30)] = Fraction(0)
    if not any(steps.values()):
        message = "These have no units at any time, and count as available at 100%"
        record.findings.alteration(message, record.text("Name"))
        return Fraction(1), ()
    first, *later = (Step(*step) for step in sorted(steps.items()))
    return first.value, tuple(later)
