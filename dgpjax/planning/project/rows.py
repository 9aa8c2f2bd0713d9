"""The rows of a task list.

Moments are local `datetime`s. For a date with no time of day, use `work_time.morning` for starts and earliest dates,
and `work_time.evening` for finishes and deadlines. Lengths are exact `timedelta`s of working time, so a day is
`Project.day`, unless they are marked as elapsed.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Literal, NamedTuple

from dgpjax.planning.project.calendars import Calendar

LinkType = Literal["FS", "SS", "FF", "SF"]
ConstraintType = Literal["SNET", "SNLT", "FNET", "FNLT", "MSO", "MFO"]
"""Start or finish no earlier or no later than; must start on; must finish on."""


class Dependency(NamedTuple):
    """A link from the row whose id is `task`. Either end may be a summary row, and a lag may be negative."""

    task: str
    type: LinkType = "FS"
    lag: timedelta = timedelta(0)
    elapsed: bool = False
    """The lag runs through nights and days off."""
    share: Fraction = Fraction(0)
    """A further lag of this part of the predecessor's duration: 1/2 for 50%."""
    calendar: Calendar | None = None
    """What a working lag is counted in. None is the successor's own calendar, or else the project's."""
    binds_remaining: bool = False
    """It links what remains of the two tasks, as under P6's retained logic. A task that has begun then waits for it
    even if it began out of turn, and a start at either end is where the remaining work starts.
    """


class Constraint(NamedTuple):
    type: ConstraintType
    moment: datetime


class Step(NamedTuple):
    """A value that holds from a moment on."""

    since: datetime
    value: Fraction


class Assignment(NamedTuple):
    """One resource on a row. A work resource costs its rate × `work`, a material its rate × `units`."""

    resource: str
    """Its name."""
    units: Fraction = Fraction(1)
    """The share of a work resource, 1/2 for 50%, or the quantity of a material."""
    work: timedelta | None = None
    """None is units × the row's duration. Less than that frees the person early."""
    delay: timedelta = timedelta(0)
    """Working time from the row's start until this person joins."""
    rate: Fraction | None = None
    """In place of the resource's own."""
    cost: Fraction | None = None
    """The whole cost, where it was entered and follows from no rate: a cost resource's, or one with actual costs."""
    key: str = ""
    """What the file calls it, for the way back."""
    later_rates: tuple[Step, ...] = ()
    """The changes of `rate` by date, in order of time."""


class Progress(NamedTuple):
    """Work that has begun. Give what the file records; what is missing follows from the duration and the links."""

    done: Fraction
    """The part of the duration, from 0 to 1. At 1 the task is finished."""
    start: datetime | None = None
    """None is the row's stored start."""
    finish: datetime | None = None
    """When the work done ends: the actual finish, or where a started task has got to."""
    resume: datetime | None = None
    """The earliest that the rest goes on."""
    remaining: timedelta | None = None
    """In place of (1 − done) × duration."""


class Pause(NamedTuple):
    """A split in the work still to do: after `worked` of it, the task rests for `length` of working time."""

    worked: timedelta
    length: timedelta


class Crew(NamedTuple):
    """Any `size` of the people in `among`, who work on a row together for its whole length."""

    size: int
    among: tuple[str, ...]
    label: str = ""
    """The group or skill that the owner asked for."""


class Estimates(NamedTuple):
    """The shortest and the longest that a whole task may take. Its `duration` is the most likely."""

    optimistic: timedelta
    pessimistic: timedelta


USUAL_PRIORITY = 500


@dataclass(frozen=True)
class Row:
    """A task, or a summary of the deeper rows that follow it.

    Of a summary, only the links, constraints, deadline, team (charged, but not held) and fixed cost count, and its
    start if it is manual.
    """

    id: str
    """Unique, and what the owner knows the row by. Links and outputs use it."""
    name: str
    duration: timedelta | None = timedelta(0)
    """The whole task, the part that is done too. Zero is a milestone. None is from `start` to `finish`."""
    elapsed: bool = False
    level: int = 1
    is_summary: bool = False
    active: bool = True
    """An inactive row is left out with a note, and so are its links and the rows under it."""
    links: tuple[Dependency, ...] = ()

    team: tuple[Assignment, ...] = ()
    """All of these work on it or are used up by it. With no work resource and no `one_of`, it takes nobody."""
    one_of: tuple[str, ...] | None = None
    """One of these, who has the skills, does it at their speed. Empty is anyone; None is no such choice."""
    skills: frozenset[str] = frozenset()
    crews: tuple[Crew, ...] = ()
    """They work on it beside `team`."""
    pausable: bool | Literal["bookings"] = "bookings"
    """"bookings" spans its people's days off. True may also be split for other tasks. False needs one free stretch."""
    calendar: Calendar | None = None
    """Work needs both this and its people's hours. With none it needs its people's alone, or else the project's."""
    ignores_own_calendars: bool = False
    """Its people work the row's hours, whatever their own calendars say."""
    pauses_together: bool = True
    """False lets each of the team go on while another is away. The task then finishes with the last of them."""

    start: datetime | None = None
    finish: datetime | None = None
    """`start` and `finish` are what the file stores. They bind as `placed` says, and are otherwise only compared."""
    placed: Literal["links", "date", "manual"] = "links"
    """"date" starts no earlier than `start`. So does "links" where it has no predecessor and no constraint, so leave
    that case alone. "manual" does too, and as written it stays at `start` even where that breaks a link.
    """
    constraints: tuple[Constraint, ...] = ()
    mandatory: bool = False
    """Its "MSO" or "MFO" overrides the links into it, as P6's mandatory start and finish do."""
    deadline: datetime | None = None
    levelling_delay: timedelta = timedelta(0)
    """Elapsed time."""
    pauses: tuple[Pause, ...] = ()
    progress: Progress | None = None

    priority: int = USUAL_PRIORITY
    """From 0 to 1000, as in MS Project. Among plans that are otherwise equal, a higher one waits less."""
    stays: bool = False
    """Levelling may not delay it or change its people, as with MS Project's priority of 1000."""
    as_late_as_possible: bool = False
    """It ends as late as it can without delaying its successors or the project."""
    level_of_effort: bool = False
    """It lasts from its predecessors to its successors, holds up none of them, and its cost stretches with it."""
    estimates: Estimates | None = None
    project: str = ""
    """In a portfolio, the name of the project that it belongs to."""

    fixed_cost: Fraction = Fraction(0)
    key: str = ""
    """What the file calls it, for the way back."""
    place: str = ""
    """The file and the line or row, for messages."""

    @property
    def is_finished(self) -> bool:
        return self.progress is not None and self.progress.done >= 1
