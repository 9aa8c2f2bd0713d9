"""A plan, with all that there is to say about it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import Literal, NamedTuple

from dgpjax.model.problem import Problem
from dgpjax.model.result import Result, Run
from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.outcome.timetable import Timetable
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Dependency
from dgpjax.planning.risk.outcome import Risk
from dgpjax.planning.staffing.outcome import Float, Staffing


class Reason(NamedTuple):
    """Why a task starts when it does.

    link: it waits for `task`, through `link` as written (which may name a summary row above `task`).
    person: it waits for `person` to finish `task`.
    booking: it waits for `person`, who is away until `moment` for `what`, which may be empty.
    gap: `person` has no earlier stretch that is free for long enough. Here and for a booking, `task` is any other
    task that held the person until then.
    constraint: its constraint `what`, such as "SNET", at `moment`.
    date: it keeps the date that it was written with, `moment`.
    start, today: nothing that is still to do starts before `moment`.
    recorded: its work has begun, and stays as recorded.
    late: it is as late as possible, and so follows its successors.
    spans: it is a level of effort, and lasts as long as the tasks that it is linked with.
    """

    kind: Literal[
        "link", "person", "booking", "gap", "constraint", "date", "start", "today", "recorded", "late", "spans"
    ]
    task: str | None = None
    person: str | None = None
    link: Dependency | None = None
    moment: datetime | None = None
    what: str = ""


class Change(NamedTuple):
    """A task whose dates or people are not those written. Its slots hold the old and the new."""

    task: str
    moved: bool
    reassigned: bool
    reason: Reason
    """For its new dates."""


class ChainStep(NamedTuple):
    task: str
    reason: Reason


class Difference(NamedTuple):
    """The first task, in order of time, whose days as we read the file are not those that it stores."""

    task: str
    stored_start: date
    stored_finish: date
    count: int  # type: ignore[assignment]
    """How many tasks differ."""


class Miss(NamedTuple):
    """A date that the plan does not keep."""

    task: str | None
    """None for the project's deadline and for a budget."""
    what: str
    """"deadline", a constraint such as "MSO", or for a problem file "budget NAME"."""
    wanted: datetime | None
    planned: datetime | None
    chain: tuple[ChainStep, ...] = ()
    """What the task waits for, as `Plan.chain` but ending with it."""


class Option(NamedTuple):
    """A point of the cost/time curve."""

    timetable: Timetable
    run: Run
    """The same as a checked schedule. Its time unit may differ from that of `Plan.axis`."""


class Modelled(NamedTuple):
    """A plan as a schedule of a problem."""

    problem: Problem
    axis: Axis
    run: Run
    wholes: Mapping[str, str]
    """For each task of the problem that is one person's part of a row, that row."""


@dataclass(frozen=True)
class Plan:
    project: Project
    """As read, with the flags applied, no inactive rows, and every duration known."""
    as_written: Timetable | None
    """Worked out from the links, constraints and calendars, with capacities ignored. None if the file has no dates."""
    planned: Timetable
    curve: tuple[Option, ...]
    """From the fastest to the cheapest. `planned` itself is one of the timetables."""
    axis: Axis
    result: Result
    """What results.json holds: `planned` as a checked schedule of `problem`."""
    as_problem: Callable[[float], Modelled] = field(repr=False, compare=False)
    """As `result`, with time off booked for at least that many times the plan's length, so that it can overrun."""
    changes: tuple[Change, ...] = ()
    """In the order of the outline."""
    chain: tuple[ChainStep, ...] = ()
    """The tasks that set the finish, in order of time. Each but the first waits for the one before."""
    misses: tuple[Miss, ...] = ()
    """With any, the exit status is 3."""
    stored_finish: date | None = None
    difference: Difference | None = None
    searched: bool = True
    """False where the file's own dates needed no change."""
    is_exact: bool = False
    """`problem` is the project itself, so a bound on the one holds for the other."""
    least_cost: Fraction | None = None
    """No plan in time is cheaper. None if that is not known, as for a project with alterations."""
    soonest: datetime | None = None
    """No plan finishes earlier. None likewise."""
    waits: Mapping[str, datetime] = field(default_factory=dict)
    """For each task that starts later than its links, its constraints and the project's start need: when they allow.

    It is filled only for a project with a way back.
    """
    breaches: tuple[Breach, ...] = ()
    """All that the audit finds broken, the `misses` too. With any, the exit status is 3."""
    fall_back: str = ""
    """If the audit rejected a better plan, so that this one took its place: a sentence that says so."""
    floats: Mapping[str, Float] = field(default_factory=dict)
    """For each task that is still to do."""
    staffing: Staffing | None = None
    risk: Risk | None = None

    @property
    def problem(self) -> Problem:
        """Its tasks have the rows' ids and its resources the people's names, but it may have more or fewer of each."""
        return self.result.problems[0]

    @property
    def run(self) -> Run:
        return self.result.runs[0]
