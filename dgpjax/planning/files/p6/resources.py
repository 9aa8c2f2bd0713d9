"""P6's resources and roles, which of their limits are real, and what they do and cost on an activity."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal

from dgpjax.planning.files.p6.calendars import Calendars
from dgpjax.planning.files.p6.tables import Record, Tables, by_id, grouped
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.calendars import Calendar
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.project.work_time import HOUR, MINUTE, NO_TIME, WorkTime
from dgpjax.planning.scheduling.prices import mean_rate

_KINDS: dict[str, Literal["work", "material"]] = {"RT_Labor": "work", "RT_Equip": "work", "RT_Mat": "material"}
_MOST_UNITS = 10**9
_ONE_A_DAY = Fraction(1, 8)
_COMMONLY = Fraction(1, 10)
"""If more than this share of a resource's tasks each exceed a default limit alone, nobody has looked at that limit."""
_LARGEST_CREW = 1000
_HALF_A_CENT = Fraction(1, 200)

Key = tuple[str, str]
"""The field by which assignments name a resource or a role, and its value."""


class Resources:
    """A role counts as a resource where an assignment names the role and nobody in it."""

    def __init__(
        self, tables: Tables, assignments: Sequence[Record], calendars: Calendars, start: datetime | None
    ) -> None:
        self._start = start or datetime.min
        found: dict[Key, Resource] = {}
        records, roles = by_id(tables["RSRC"], "rsrc_id"), by_id(tables["ROLES"], "role_id")
        rates = grouped(tables["RSRCRATE"], "rsrc_id")
        for key, record in records.items():
            role, parent = roles.get(record["role_id"]), records.get(record["parent_rsrc_id"])
            kind = record.choice("rsrc_type", _KINDS, "work")
            resource = Resource(
                record["rsrc_name"] or record["rsrc_short_name"] or f"Resource {key}",
                kind,
                group=role["role_name"] if role else parent["rsrc_name"] if parent else "",
                calendar=calendars.of(record) if kind == "work" and record["clndr_id"] else None,
                active=record["active_flag"] != "N",
                is_equipment=record["rsrc_type"] == "RT_Equip",
                place=record.place,
            )
            found["rsrc_id", key] = self._with_rates(resource, rates[key])
        uses: dict[Key, list[Record]] = {}
        for record in assignments:
            uses.setdefault(_key(record), []).append(record)
        rates = grouped(tables["ROLERATE"], "role_id")
        for key, record in roles.items():
            if ("role_id", key) in uses:
                resource = Resource(record["role_name"] or f"Role {key}", group=record["role_name"], place=record.place)
                found["role_id", key] = self._with_rates(resource, rates[key])
        unset = _unset_limits(found, uses)
        self.by_name: dict[str, Resource] = {}
        self._by_key: dict[Key, Resource] = {}
        for reference, resource in found.items():
            resource = replace(resource, name=distinct(resource.name, self.by_name))
            if reference in unset and _is_money(uses.get(reference, [])):
                resource = Resource(resource.name, "cost", place=resource.place)
            elif reference in unset:
                resource = replace(resource, has_limit=False, capacity=Fraction(1), later_capacities=())
            self.by_name[resource.name] = self._by_key[reference] = resource

    def calendars_of(self, records: Iterable[Record]) -> set[Calendar | None]:
        """The calendars of the people and machines that are assigned."""
        members = filter(None, (self._by_key.get(_key(record)) for record in records))
        return {member.calendar for member in members if member.kind == "work"}

    def team(self, records: Iterable[Record], row: Row, remaining: timedelta, time: WorkTime) -> tuple[Assignment, ...]:
        by_name: dict[str, list[Record]] = {}
        for record in records:
            field, value = _key(record)
            if resource := self._by_key.get((field, value)):
                by_name.setdefault(resource.name, []).append(record)
            elif value:
                record.fault(field, "one that the file holds; export the project with its resources")
        return tuple(_assignment(self.by_name[name], own, row, remaining, time) for name, own in by_name.items())

    def _with_rates(self, resource: Resource, rates: list[Record]) -> Resource:
        prices, limits = self._steps(rates, "cost_per_qty"), self._steps(rates, "max_qty_per_hr")
        if prices:
            resource = replace(resource, rate=prices[0].value, later_rates=prices[1:])
        if resource.kind != "work":
            return resource
        if not any(step.value for step in limits):
            return replace(resource, has_limit=False)
        return replace(resource, capacity=limits[0].value, later_capacities=limits[1:])

    def _steps(self, rates: list[Record], field: str) -> tuple[Step, ...]:
        """The first holds from the project's start. Of the shifts that share a date, the largest value counts."""
        dated = dict(sorted((rate.moment("start_date") or datetime.min, rate.number(field, 0)) for rate in rates))
        steps: list[Step] = []
        for since, value in {max(since, self._start): value for since, value in dated.items()}.items():
            if not steps or value != steps[-1].value:
                steps.append(Step(since, value))
        return tuple(steps)


def cost_of(records: Iterable[Record]) -> Fraction:
    """The cost at completion of assignments or expenses."""
    fields = ("act_reg_cost", "act_ot_cost", "act_cost", "remain_cost")
    return sum((record.number(field) for record in records for field in fields if record[field]), Fraction(0))


def _key(assignment: Record) -> Key:
    field = "rsrc_id" if assignment["rsrc_id"] else "role_id"
    return field, assignment[field]


def _unset_limits(resources: Mapping[Key, Resource], uses: Mapping[Key, list[Record]]) -> set[Key]:
    """The crews of unknown size.

    P6 gives a resource a limit of one unit an hour, or one a day, and contractors keep it for a crew of any size. Once
    one resource shows that, the default means nothing in a file, or among its labour or its equipment, where no limit
    was changed.
    """
    workers = {key: resource for key, resource in resources.items() if resource.kind == "work"}
    limits = {key: each.capacity for key, each in workers.items() if each.has_limit and not each.later_capacities}
    defaults = {key: limit for key, limit in limits.items() if key in uses and (limit == 1 or limit <= _ONE_A_DAY)}
    exceeded = {key for key, limit in defaults.items() if _is_commonly_exceeded(limit, uses[key])}
    unset = exceeded | {key for key in uses if key in workers and not workers[key].has_limit}
    changed = {key for key, each in workers.items() if each.has_limit and limits.get(key) != 1}
    if unset and not changed:
        return set(workers)
    kinds = {workers[key].is_equipment for key in exceeded} - {workers[key].is_equipment for key in changed}
    return unset | {key for key, each in workers.items() if each.is_equipment in kinds}


def _is_money(assignments: list[Record]) -> bool:
    """Contractors load costs with a resource whose unit is one of their currency, in numbers that no crew has."""
    at_one = sum(abs(record.number("remain_cost") - record.number("remain_qty")) < 1 for record in assignments)
    is_vast = any(record.number("remain_qty_per_hr") > _LARGEST_CREW for record in assignments)
    return is_vast and 2 * at_one > len(assignments)


def _is_commonly_exceeded(limit: Fraction, assignments: list[Record]) -> bool:
    needs = [
        float(sum(each.number("remain_qty_per_hr") or each.number("target_qty_per_hr") for each in on_activity))
        for on_activity in grouped(assignments, "task_id").values()
    ]
    return sum(round(need, 2) > limit for need in needs) > _COMMONLY * len(needs)


def _assignment(resource: Resource, records: list[Record], row: Row, duration: timedelta, time: WorkTime) -> Assignment:
    """A resource that is on an activity several times is on it once, evenly, from its first hour to its last.

    `duration` is what remains of the activity.
    """
    cost = cost_of(records)
    if resource.kind != "work":
        return Assignment(resource.name, cost=cost)
    spans = [span for record in records if (span := _span(record, duration))]
    if not spans:
        units = max(record.number("target_qty_per_hr", 0, _MOST_UNITS) for record in records)
        return Assignment(resource.name, Fraction(0) if duration else units, cost=cost)
    delays, ends, works = zip(*spans, strict=True)
    delay, end, work = min(delays), max(ends), sum(works, NO_TIME)
    units = ratio(work, end - delay)
    if row.level_of_effort and cost >= 0:
        # Its work grows with it. The rate is that which gives the stored cost for the stored length.
        whole = units * ratio(row.duration or duration, HOUR)
        return Assignment(resource.name, units, rate=cost / whole)
    if row.progress or row.level_of_effort:
        return Assignment(resource.name, units, cost=cost)
    rate = resource.rate
    if resource.later_rates and row.start:
        dates = time.start_after(row.start, delay), time.finish_after(row.start, end)
        rate = mean_rate(Assignment(resource.name), resource, [dates], time, row.start)
    follows_rate = abs(rate * ratio(work, HOUR) - cost) < _HALF_A_CENT
    return Assignment(resource.name, units, work, delay, cost=None if follows_rate else cost)


def _span(record: Record, duration: timedelta) -> tuple[timedelta, timedelta, timedelta] | None:
    """When the work that remains begins and ends within `duration`, and how much it is."""
    work = HOUR * float(record.number("remain_qty", -_MOST_UNITS, _MOST_UNITS))
    if work <= NO_TIME or not duration:
        return None
    delay, units = record.hours("relag_drtn_hr_cnt", signed=True), record.number("remain_qty_per_hr")
    delay = delay if NO_TIME < delay < duration else NO_TIME
    minutes = max(1, round(ratio(work, MINUTE) / units)) if units > 0 else None
    fits = minutes is not None and minutes < ratio(duration - delay, MINUTE)
    return delay, delay + minutes * MINUTE if minutes and fits else duration, work
