"""P6's resources and roles, and what they do and cost on an activity."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal

from dgpjax.planning.files.p6.calendars import Calendars
from dgpjax.planning.files.p6.tables import Record, Tables, by_id, grouped
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.project import Resource, Step, distinct
from dgpjax.planning.project.rows import Assignment
from dgpjax.planning.project.work_time import NO_TIME

_KINDS: dict[str, Literal["work", "material", "cost"]] = {"RT_Labor": "work", "RT_Mat": "material", "RT_Equip": "cost"}
_HOUR = timedelta(hours=1)
_MOST_UNITS = 1_000_000


class Resources:
    """Labour is held to its limit. So is a role that has one, where an assignment names the role and nobody in it."""

    def __init__(self, tables: Tables, calendars: Calendars, start: datetime | None) -> None:
        self.by_name: dict[str, Resource] = {}
        self._by_key: dict[tuple[str, str], Resource] = {}
        self._start = start or datetime.min
        records, roles = by_id(tables["RSRC"], "rsrc_id"), by_id(tables["ROLES"], "role_id")
        rates = grouped(tables["RSRCRATE"], "rsrc_id")
        for key, record in records.items():
            role, parent = roles.get(record["role_id"]), records.get(record["parent_rsrc_id"])
            kind = record.choice("rsrc_type", _KINDS, "work")
            resource = Resource(
                record["rsrc_name"] or record["rsrc_short_name"] or f"Resource {key}",
                kind,
                capacity=record.number("def_qty_per_hr", 0) or Fraction(1),
                group=role["role_name"] if role else parent["rsrc_name"] if parent else "",
                calendar=calendars.of(record) if kind == "work" and record["clndr_id"] else None,
                place=record.place,
            )
            self._add(("rsrc_id", key), resource, rates[key])
        rates = grouped(tables["ROLERATE"], "role_id")
        unfilled = {record["role_id"] for record in tables["TASKRSRC"] if not record["rsrc_id"]}
        for key, record in roles.items():
            if key in unfilled:
                name, limited = record["role_name"], any(rate.number("max_qty_per_hr", 0) for rate in rates[key])
                resource = Resource(name or f"Role {key}", "work" if limited else "cost", group=name)
                self._add(("role_id", key), replace(resource, place=record.place), rates[key])

    def team(self, records: Iterable[Record], duration: timedelta, started: bool) -> tuple[Assignment, ...]:
        """`duration` is what remains of the activity."""
        by_name: dict[str, list[Record]] = {}
        for record in records:
            field = "rsrc_id" if record["rsrc_id"] else "role_id"
            if resource := self._by_key.get((field, record[field])):
                by_name.setdefault(resource.name, []).append(record)
            elif record[field]:
                record.fault(field, "one that the file holds; export the project with its resources")
        return tuple(_assignment(self.by_name[name], own, duration, started) for name, own in by_name.items())

    def _add(self, key: tuple[str, str], resource: Resource, rates: list[Record]) -> None:
        resource = replace(resource, name=distinct(resource.name, self.by_name))
        prices, limits = self._steps(rates, "cost_per_qty"), self._steps(rates, "max_qty_per_hr")
        if prices:
            resource = replace(resource, rate=prices[0].value, later_rates=prices[1:])
        if resource.kind == "work" and any(step.value for step in limits):
            resource = replace(resource, capacity=limits[0].value, later_capacities=limits[1:])
        self.by_name[resource.name] = self._by_key[key] = resource

    def _steps(self, rates: list[Record], field: str) -> tuple[Step, ...]:
        """The first holds from the project's start. Of the shifts that share a date, the largest value counts."""
        dated = dict(sorted((rate.moment("start_date") or datetime.min, rate.number(field, 0)) for rate in rates))
        steps: list[Step] = []
        for since, value in {max(since, self._start): value for since, value in dated.items()}.items():
            if not steps or value != steps[-1].value:
                steps.append(Step(since, value))
        return tuple(steps)


def cost_of(records: Iterable[Record]) -> Fraction:
    """At completion, of assignments or expenses."""
    fields = ("act_reg_cost", "act_ot_cost", "act_cost", "remain_cost")
    return sum(filter(None, (record.number(field) for record in records for field in fields)), Fraction(0))


def _assignment(resource: Resource, records: list[Record], duration: timedelta, started: bool) -> Assignment:
    """A resource that is on an activity several times is on it once, evenly, from its first hour to its last."""
    cost = cost_of(records)
    if resource.kind != "work":
        if resource.kind == "cost":
            message = "Non-labour resources, and roles with no limit, are charged but never hold an activity up"
            records[0].findings.alteration(message, resource.name)
        return Assignment(resource.name, cost=cost)
    spans = [span for record in records if (span := _span(record, duration))]
    if not spans:
        units = max(record.number("target_qty_per_hr", 0, _MOST_UNITS) for record in records)
        return Assignment(resource.name, Fraction(0) if duration else units, cost=cost)
    delays, ends, works = zip(*spans, strict=True)
    delay, work = min(delays), sum(works, NO_TIME)
    units = ratio(work, max(ends) - delay)
    if started:
        return Assignment(resource.name, units, cost=cost)
    follows_rate = not resource.later_rates and abs(resource.rate * ratio(work, _HOUR) - cost) < Fraction(1, 200)
    return Assignment(resource.name, units, work, delay, cost=None if follows_rate else cost)


def _span(record: Record, duration: timedelta) -> tuple[timedelta, timedelta, timedelta] | None:
    """When the work that remains begins and ends within `duration`, and how much it is."""
    work, units = (
        _HOUR * float(record.number("remain_qty", most=10**9, least=-(10**9))),
        record.number("remain_qty_per_hr"),
    )
    if work <= NO_TIME or not duration:
        return None
    delay = record.hours("relag_drtn_hr_cnt", signed=True)
    delay = delay if NO_TIME < delay < duration else NO_TIME
    minutes = max(1, round(ratio(work, _HOUR) * 60 / units)) if units > 0 else None
    fits = minutes is not None and minutes < (duration - delay).total_seconds() / 60
    return delay, delay + timedelta(minutes=minutes) if minutes and fits else duration, work
