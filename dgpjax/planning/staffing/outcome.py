"""What a plan says about staffing. The hires themselves are in `Timetable.hires`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple


class Float(NamedTuple):
    """How much later a task can finish, in the project's working time, given its links and its people."""

    total: timedelta
    """Without delaying the project's finish or missing a date. Other tasks may have to move."""
    free: timedelta
    """Without moving any other task either."""


class StaffingOption(NamedTuple):
    """A point of the staffing/time curve: the best plan that was found with these hires."""

    hires: Mapping[str, int]
    finish: date
    cost: Fraction


class Gain(NamedTuple):
    """The finish with one more of a resource, and by how many working days that is sooner."""

    person: str
    finish: date
    days: Fraction


class CrewSize(NamedTuple):
    """The size that serves for a crew whose size nobody set, beside its peak as written."""

    size: int
    written_peak: int


@dataclass(frozen=True)
class Staffing:
    """With --hire it has a `target`. Without the flag it has only `gains`."""

    target: date | None = None
    """The date to keep: --deadline, or else the finish as written."""
    curve: tuple[StaffingOption, ...] = ()
    """From no hires to those of the plan, each finishing sooner than the one before."""
    crews: Mapping[str, CrewSize] = field(default_factory=dict)
    """Their sizes are their capacities in the plan's project, and are not counted as hires."""
    obstacle: str = ""
    """If the hires do not keep the target, the reason in whole sentences."""
    gains: tuple[Gain, ...] = ()
    """For the scarcest resources, the greatest gain first."""
