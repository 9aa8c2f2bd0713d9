"""A project as its planner knows it: names, dates and an outline, beside the problem that the search sees."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.problem import Link, Problem
from dgpjax.planning.working_days import WorkingDays


@dataclass(frozen=True)
class TaskRow:
    """A row of the task list, with its links as written. A summary row groups the deeper rows that follow it."""

    id: str
    name: str
    days: int = 0
    links: tuple[Link, ...] = ()
    skills: frozenset[str] = frozenset()
    people: tuple[str, ...] = ()
    not_before: date | None = None
    pausable: bool = False
    level: int = 1
    is_summary: bool = False
    place: str = ""
    """The file, sheet and row, for messages."""


@dataclass(frozen=True)
class Person:
    name: str
    rate: Fraction = Fraction(0)
    hire_cost: Fraction = Fraction(0)
    skills: frozenset[str] = frozenset()
    speed: Fraction = Fraction(1)
    days_off: frozenset[int] = frozenset()
    """Weekdays, Monday being 0."""


@dataclass(frozen=True)
class Booking:
    """Both dates are included. Without a person it is a holiday for the whole project."""

    person: str | None
    first: date
    last: date
    what: str = ""


class Absence(NamedTuple):
    """A person's booking in working days, half open."""

    start: int
    end: int
    what: str


@dataclass(frozen=True)
class Project:
    """The ids of `problem`'s tasks are those of the rows, and the ids of its resources are the people's names."""

    problem: Problem
    rows: tuple[TaskRow, ...]
    days: WorkingDays
    absences: Mapping[str, tuple[Absence, ...]]
    days_off: Mapping[str, frozenset[int]] = field(default_factory=dict)
    not_before: Mapping[str, date] = field(default_factory=dict)
    """By task, with what it inherits from its summary rows."""
    holidays: tuple[Booking, ...] = ()
    deadline: date | None = None
    dated: bool = True
    """False for a problem file without a start date, whose times are shown as numbers."""
    currency: str = ""
    notices: tuple[str, ...] = ()

    @cached_property
    def names(self) -> dict[str, str]:
        return {row.id: row.name for row in self.rows}

    def start_at(self, time: int) -> date | int:
        """The first day of work that starts at `time`."""
        return self.days.date_of(time) if self.dated else time

    def finish_at(self, time: int) -> date | int:
        """The last day of work that finishes at `time`."""
        return self.days.date_of(max(0, time - 1)) if self.dated else time
