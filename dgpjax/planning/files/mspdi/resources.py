"""Reading and writing resources, with their rates and the times in which they are available."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from dgpjax.model.limits import MAX_BUDGET, MAX_MONEY
from dgpjax.planning.files.capacities import staffed_resources
from dgpjax.planning.files.mspdi.calendars import ANY_YEAR, Calendars, CalendarWriter
from dgpjax.planning.files.mspdi.elements import YEARS, Record
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import on_the_minute

_ALWAYS_SINCE = datetime(1984, 1, 2)
_FOR_EVER = (datetime(2049, 12, 31), datetime(2149, 12, 31))
"""What MS Project writes for "NA": the first until its 2010 version, and the second since."""
_FIRST_MOMENT, _LAST_MOMENT = datetime(1984, 1, 1), datetime(2049, 12, 31, 23, 59)
_RATE_IN_DAYS, _RATE_OF_MATERIAL = 3, 8


class Rate(NamedTuple):
    since: datetime
    standard: Fraction
    overtime: Fraction
    per_use: Fraction


class Priced(NamedTuple):
    resource: Resource
    tables: dict[int, list[Rate]]
    """The rate tables A to E by number, each in order of time."""
    can_level: bool
    """False keeps its tasks where they are."""
    counts: bool
    """False for a budget resource, which is neither work nor cost."""

    def rate(self, table: int, moment: datetime | None) -> Rate:
        rates = self.tables.get(table) or [Rate(datetime.min, *[Fraction(0)] * 3)]
        return next((rate for rate in reversed(rates) if moment and rate.since <= moment), rates[0])

    def priced_by(self, member: Assignment, table: int, field: str = "standard") -> Assignment:
        """The assignment with the standard or the overtime rates of a table, by date."""
        later = (Step(rate.since, getattr(rate, field)) for rate in self.tables.get(table, ())[1:])
        return member._replace(rate=getattr(self.rate(table, None), field), later_rates=tuple(later))


def read_resources(root: Record, calendars: Calendars) -> dict[int, Priced]:
    """The resources by UID. Those with no name count only if they are assigned."""
    assigned = {record.whole("ResourceUID") for record in root.records("Assignments", "Assignment")}
    found: dict[int, Priced] = {}
    names: set[str] = set()
    records = list(root.records("Resources", "Resource"))
    # MPXJ and ProjectLibre write "can level" as off for everyone, whatever the owner chose.
    keeps_can_level = any(record.flag("CanLevel", default=True) for record in records)
    for record in records:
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
            active=not record.flag("IsInactive"),
            key=str(uid),
            place=record.place,
        )
        can_level = kind != "work" or not keeps_can_level or record.flag("CanLevel", default=True)
        found[uid] = Priced(resource, tables, can_level, not record.flag("IsBudget"))
    return found


def is_nobody(uid: int, name: str = "") -> bool:
    """Whether it is what MS Project or ProjectLibre writes for "no resource"."""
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
    most = record.number("MaxUnits", 0, MAX_BUDGET)
    most = Fraction(1) if most is None else most
    periods = []
    for period in list(record.records("AvailabilityPeriods", "AvailabilityPeriod")) or [record]:
        since, until = period.moment("AvailableFrom", ANY_YEAR), period.moment("AvailableTo", ANY_YEAR)
        units = most if period is record else period.number("AvailableUnits", 0, MAX_BUDGET) or Fraction(0)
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


class ResourceWriter:
    """Finds the project's resources in the file, and adds those that it lacks."""

    def __init__(self, root: Record, planned: Timetable, calendars: CalendarWriter) -> None:
        self._root, self._resources, self._calendars = root, staffed_resources(planned), calendars
        by_uid = {str(record.whole("UID")): record for record in root.records("Resources", "Resource")}
        self.records = {each.name: by_uid[each.key] for each in self._resources.values() if each.key in by_uid}

    def uid_of(self, name: str) -> str:
        if name not in self.records:
            self.records[name] = self._add(self._resources[name])
        return self.records[name].text("UID")

    def write_capacities(self) -> None:
        """Changes the max units of the file's own people by as much as hires or --people changed them."""
        for name, record in self.records.items():
            if (resource := self._resources[name]).kind != "work":
                continue
            if more := _most(resource.capacity, resource.later_capacities) - _most(*_capacities(record)):
                periods = list(record.records("AvailabilityPeriods", "AvailabilityPeriod"))
                for owner, field in [(record, "MaxUnits"), *((period, "AvailableUnits") for period in periods)]:
                    units = owner.number(field, 0, MAX_BUDGET) or Fraction(owner is record and not periods)
                    if units:
                        owner.put(**{field: max(Fraction(0), units + more)})

    def _add(self, resource: Resource) -> Record:
        parent, is_work = self._root.child("Resources"), resource.kind == "work"
        rate_format = _RATE_IN_DAYS if is_work else _RATE_OF_MATERIAL
        record = parent.add(
            "Resource",
            UID=next(self._free_numbers["UID"]),
            ID=next(self._free_numbers["ID"]),
            Name=resource.name,
            Type=is_work,
            Group=resource.group,
            MaxUnits=resource.capacity if is_work else None,
            StandardRate=resource.rate,
            StandardRateFormat=rate_format,
            CostPerUse=100 * resource.cost_per_use or None,
            CalendarUID=self._calendars.add_person(resource.name) if is_work else None,
            Notes=" ".join(_notes(resource)),
            IsInactive=None if resource.active else 1,
            IsCostResource=1 if resource.kind == "cost" else None,
        )
        # A time away that ends again is in the person's calendar, so that work pauses for it.
        lasting = [step for step in resource.later_capacities if step.value or step is resource.later_capacities[-1]]
        for start, end, units in _periods(resource.capacity, lasting):
            periods = record.child("AvailabilityPeriods")
            periods.add("AvailabilityPeriod", AvailableFrom=start, AvailableTo=end, AvailableUnits=units)
        for start, end, rate in _periods(resource.rate, resource.later_rates):
            record.child("Rates").add(
                "Rate",
                RatesFrom=start,
                RatesTo=end,
                RateTable=0,
                StandardRate=rate,
                StandardRateFormat=rate_format,
                CostPerUse=100 * resource.cost_per_use,
            )
        return record

    @cached_property
    def _free_numbers(self) -> dict[str, Iterator[int]]:
        return {field: self._root.child("Resources").numbers_after(field) for field in ("UID", "ID")}


def _notes(resource: Resource) -> Iterator[str]:
    if resource.hire_cost:  # MS Project's cost per use is paid for each task, so it cannot hold this.
        yield f"Hire cost, paid once: {float(resource.hire_cost):,.2f}."
    if not resource.has_limit:
        yield "No limit was set, so the max units are the most that the plan needs at once."


def _most(capacity: Fraction, later: Sequence[Step]) -> Fraction:
    return max([capacity, *(step.value for step in later)])


def _periods(first: Fraction, later: Sequence[Step]) -> list[tuple[datetime, datetime, Fraction]]:
    """Each value with the first and the last minute in which it holds. None are needed if it never changes."""
    steps = [Step(_FIRST_MOMENT, first)]
    for step in later:
        if step.since <= _FIRST_MOMENT:
            steps[0] = Step(_FIRST_MOMENT, step.value)
        elif step.value != steps[-1].value:
            steps.append(step)
    if steps == [(_FIRST_MOMENT, first)]:
        return []
    ends = [*(step.since - timedelta(minutes=1) for step in steps[1:]), max(_LAST_MOMENT, steps[-1].since)]
    return [(since, end, value) for (since, value), end in zip(steps, ends, strict=True)]
