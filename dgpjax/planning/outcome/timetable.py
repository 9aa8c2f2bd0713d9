"""When each task is done, by whom and at what cost: as written, as planned, or at a point of the curve."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.planning.project.project import Project


class Stretch(NamedTuple):
    """Work that only the nights, weekends and holidays of the project interrupt."""

    start: datetime
    finish: datetime
    work: timedelta
    """The working time in it, whatever the share."""
    done: bool = False

    @property
    def last_day(self) -> date:
        return last_day(self.start, self.finish)


class Part(NamedTuple):
    """One person's part in a task."""

    person: str
    units: Fraction
    stretches: tuple[Stretch, ...]
    """Empty on a milestone or a summary row."""
    cost: Fraction


class Slot(NamedTuple):
    """A row in time. A milestone starts as it finishes, and a summary row spans the tasks under it."""

    task: str
    start: datetime
    finish: datetime
    stretches: tuple[Stretch, ...] = ()
    """Empty for a milestone or a summary row."""
    team: tuple[Part, ...] = ()
    other_cost: Fraction = Fraction(0)
    """The row's own fixed cost, materials and cost resources."""

    @property
    def last_day(self) -> date:
        return last_day(self.start, self.finish)

    @property
    def cost(self) -> Fraction:
        """Of a summary row, only its own."""
        return self.other_cost + sum(part.cost for part in self.team)

    @property
    def people(self) -> tuple[str, ...]:
        return tuple(part.person for part in self.team)


class Overload(NamedTuple):
    """An unbroken time in which work still to do needs more of a person than there is."""

    person: str
    start: datetime
    finish: datetime
    units: Fraction
    """The most that is needed at once."""
    capacity: Fraction
    tasks: tuple[str, ...]


@dataclass(frozen=True)
class Timetable:
    project: Project
    slots: Mapping[str, Slot]
    """For every row, in the order of the outline."""
    overloads: tuple[Overload, ...] = ()
    """By person, and then in order of time."""
    hires: Mapping[str, int] = field(default_factory=dict)
    """The whole units that it adds to capacities, where it adds any."""

    @cached_property
    def start(self) -> datetime:
        return min(slot.start for slot in self.slots.values())

    @cached_property
    def finish(self) -> datetime:
        return max(slot.finish for slot in self.slots.values())

    @cached_property
    def last_day(self) -> date:
        """The finish that is shown."""
        return max(self.slots[task.id].last_day for task in self.project.tasks)

    @cached_property
    def working_days(self) -> Fraction:
        """From the project's start, or any earlier work, to the finish. The overhead is paid for these."""
        project = self.project
        worked = project.work_time.between(min(self.start, project.start or self.start), self.finish)
        return ratio(worked, project.day)

    @property
    def overloaded(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(overload.person for overload in self.overloads))

    @cached_property
    def hire_costs(self) -> Mapping[str, Fraction]:
        """For each person who works, and for each unit that is added to them."""
        working = (part.person for slot in self.slots.values() for part in slot.team if part.stretches)
        return {name: self.project.hiring_cost(name, self.hires.get(name, 0)) for name in working}

    @property
    def overhead(self) -> Fraction:
        return self.project.overhead * self.working_days

    @cached_property
    def cost(self) -> Fraction:
        return self.overhead + sum(slot.cost for slot in self.slots.values()) + sum(self.hire_costs.values())


def last_day(start: datetime, finish: datetime) -> date:
    """Work that ends at midnight ends on the day before."""
    return max(start, finish - timedelta.resolution).date()


def ratio(length: timedelta, unit: timedelta) -> Fraction:
    return Fraction(length // timedelta.resolution, unit // timedelta.resolution)
