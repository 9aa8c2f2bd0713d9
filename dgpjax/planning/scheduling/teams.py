"""One way to do what remains of a task: who works on it, from when and for how long, and at what cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.limits import MAX_AMOUNT
from dgpjax.model.values import WHOLE
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Crew, Pause, Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, WorkTime, whole_minutes
from dgpjax.planning.scheduling.clocks import Base, Clocks
from dgpjax.planning.scheduling.prices import has_dated_rate, price

Window = tuple[timedelta, timedelta]
UNLIMITED = MAX_AMOUNT * WHOLE
"""The capacity of a crew whose size nobody set."""


class Demand(NamedTuple):
    """What a task needs of one person. With no person, it is time that the task takes by itself."""

    person: str | None
    amount: int
    """What is held, in hundredths. It is 0 for a crew that never holds a task up."""
    windows: tuple[Window, ...]
    """When they work, in the time of `clock` since the start."""
    clock: WorkTime
    hours: WorkTime
    """When they are paid. It differs from `clock` only in a task of elapsed time, which holds them throughout."""
    base: Base
    """The calendars from which `clock` comes, before anyone's absences are taken out."""


@dataclass(frozen=True, eq=False)
class Team:
    """Tasks of the same kind share their teams."""

    members: tuple[Assignment, ...]
    demands: tuple[Demand, ...]
    """A milestone has none."""
    duration: timedelta
    """With the part that is done."""
    costs: tuple[Fraction, ...]
    """Of each member, unless `is_priced_by_date`."""
    is_priced_by_date: bool = False
    """What it costs depends on when it works, as where a rate changes."""
    extra: Fraction = Fraction(0)
    """A cost of this team that is no member's."""
    crews: tuple[Crew, ...] = ()
    """Places that are still open. They are filled when the task is placed, and `extra` is a guess at their cost."""

    @cached_property
    def without_crews(self) -> "Team":
        return replace(self, crews=())

    @cached_property
    def candidates(self) -> tuple[str, ...]:
        """Its people, and all who may fill its open places."""
        return *self.people, *(name for crew in self.crews for name in crew.among)

    @cached_property
    def held(self) -> Mapping[str, int]:
        return {demand.person: demand.amount for demand in self.demands if demand.person and demand.amount}

    @cached_property
    def people(self) -> tuple[str, ...]:
        return tuple(demand.person for demand in self.demands if demand.person)

    @cached_property
    def cost(self) -> Fraction:
        return sum(self.costs, self.extra)

    @cached_property
    def reach(self) -> timedelta:
        return max((demand.windows[-1][1] for demand in self.demands), default=NO_TIME)

    @cached_property
    def is_even(self) -> bool:
        """All work from its start to its finish, in the same hours."""
        whole = ((NO_TIME, self.reach),)
        return all(s.windows == whole and s.clock is self.demands[0].clock for s in self.demands)

    @cached_property
    def is_solid(self) -> bool:
        """Everyone works from its start and without a rest, in the same hours, though some may finish early."""
        return all(
            d.windows == ((NO_TIME, d.windows[-1][1]),) and d.clock is self.demands[0].clock for d in self.demands
        )


def remaining_of(row: Row, duration: timedelta) -> timedelta:
    if row.progress is None:
        return duration
    if row.is_finished:
        return NO_TIME
    left = row.progress.remaining
    return whole_minutes(duration * float(1 - row.progress.done) if left is None else left)


def window_of(member: Assignment, duration: timedelta) -> Window:
    """The part of the whole task that someone works."""
    begin = min(max(NO_TIME, whole_minutes(member.delay)), duration)
    if not member.units:
        return begin, begin
    if member.work is None or ratio(member.work, MINUTE) >= member.units * (ratio(duration - begin, MINUTE) - 1):
        return begin, duration
    return begin, begin + max(NO_TIME, whole_minutes(member.work / float(member.units)))


def amount_of(units: Fraction) -> int:
    """Rounded down, so that three thirds fit in one."""
    return max(1, int(units * WHOLE + Fraction(1, 1000)))


def most_of(person: Resource) -> int:
    """The largest capacity that someone ever has, in hundredths."""
    if not person.has_limit:
        return UNLIMITED
    most = person.largest_capacity
    return amount_of(most) if most > 0 else WHOLE


def _held(member: Assignment, project: Project) -> int:
    """A task that asks for more of someone than there is, or can be hired, takes all of them."""
    person = project.resource[member.resource]
    if not person.has_limit:
        is_ever_away = person.later_capacities or person.days_off or project.absences[person.name]
        return amount_of(member.units) if is_ever_away or person.hire_cost else 0
    if project.problem or (project.hire and person.active and person.max_hires is None):
        return amount_of(member.units)
    hires = (person.max_hires or 0) if project.hire and person.active else 0
    return min(amount_of(member.units), most_of(person) + hires * WHOLE)


def team_of(row: Row, members: Sequence[Assignment], duration: timedelta, clocks: Clocks) -> Team:
    resource = clocks.project.resource
    remaining = remaining_of(row, duration)
    done = duration - remaining
    spans = {member.resource: window_of(member, duration) for member in members}
    working = [m for m in members if remaining and spans[m.resource][1] > max(done, spans[m.resource][0])]
    everyone = [member.resource for member in working]
    demands = []
    for member in working:
        begin, end = spans[member.resource]
        company = everyone if row.pauses_together and not row.elapsed else [member.resource]
        base = base_of(row, company, clocks)
        hours = clocks.of(base, company)
        windows = _windows(max(begin - done, NO_TIME) if begin else begin, end - done, row.pauses)
        clock, base = (clocks.elapsed, clocks.always) if row.elapsed else (hours, base)
        demands.append(Demand(member.resource, _held(member, clocks.project), windows, clock, hours, base))
    if remaining and not any(spans[member.resource][1] == duration for member in working):
        base = clocks.always if row.elapsed else clocks.base([row.calendar])
        clock = clocks.of(base)
        demands.append(Demand(None, 0, _windows(NO_TIME, remaining, row.pauses), clock, clock, base))
    costs, by_date = [], False
    for member in members:
        person, (begin, end) = resource[member.resource], spans[member.resource]
        costs.append(price(member, person, end - begin))
        by_date |= has_dated_rate(member, person) or (row.elapsed and member.work is None and member.cost is None)
    return Team(tuple(members), tuple(demands), duration, tuple(costs), by_date)


def base_of(row: Row, people: Sequence[str], clocks: Clocks) -> Base:
    """Calendars with no hours in common give way to the task's."""
    own = clocks.base([row.calendar])
    if row.ignores_own_calendars:
        return own
    theirs = [clocks.project.resource[name].calendar for name in people]
    base = clocks.base([*filter(None, theirs), row.calendar] if row.calendar else theirs)
    return base if len(base) == 1 or clocks.weekdays(base) else own


def _windows(begin: timedelta, end: timedelta, pauses: Sequence[Pause]) -> tuple[Window, ...]:
    windows, rested = [], NO_TIME
    for worked, length in sorted((whole_minutes(worked), whole_minutes(length)) for worked, length in pauses):
        if NO_TIME < worked < end and length > NO_TIME:
            if worked > begin:
                windows.append((begin + rested, worked + rested))
                begin = worked
            rested += length
    return (*windows, (begin + rested, end + rested))
