"""A task that is still to do, with all that it waits for."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import WorkTime
from dgpjax.planning.scheduling.teams import Team


class Limit(NamedTuple):
    """The latest start or finish."""

    moment: datetime
    on_finish: bool
    what: str
    """A constraint such as "MSO"; "deadline"; "stays"; "leaving"; or "link", for one that a successor's date sets."""

    @property
    def is_fixed(self) -> bool:
        """It holds before any other date."""
        return self.what in ("MSO", "MFO", "stays")


class Edge(NamedTuple):
    before: int
    from_start: bool
    to_finish: bool
    lag: timedelta
    clock: WorkTime
    reason: Reason

    def allows(self, start: datetime, finish: datetime) -> datetime:
        """For a predecessor with these dates."""
        moment = start if self.from_start else finish
        if not self.lag:
            return moment
        # A milestone is a start where it opens a shift.
        opens = self.from_start or (start == finish and self.clock.start_after(moment) == moment)
        return (self.clock.start_after if opens else self.clock.finish_after)(moment, self.lag)

    def limit(self, start: datetime, finish: datetime) -> Limit:
        """For the predecessor, if a successor with these dates is not to move."""
        moment = finish if self.to_finish else start
        return Limit(self.clock.start_after(moment, -self.lag) if self.lag else moment, not self.from_start, "link")


class Bound(NamedTuple):
    """The earliest start or finish."""

    moment: datetime
    on_finish: bool
    reason: Reason


class Done(NamedTuple):
    """Recorded work."""

    start: datetime
    finish: datetime
    team: Team


@dataclass(frozen=True, eq=False)
class Activity:
    row: Row
    teams: tuple[Team, ...]
    edges: tuple[Edge, ...]
    bounds: tuple[Bound, ...]
    limits: tuple[Limit, ...]
    clock: WorkTime
    """The row's own working time."""
    done: Done | None = None
    """The part of it that is recorded."""

    @property
    def pausable(self) -> bool | Literal["bookings"]:
        if self.row.elapsed:
            return False
        return "bookings" if self.row.stays and self.row.pausable else self.row.pausable

    @cached_property
    def is_staffed(self) -> bool:
        return any(team.held or team.crews for team in self.teams)

    def is_reassigned(self, team: Team) -> bool:
        """The row names who does it, and `team` is someone else."""
        if len(self.teams) == 1 or self.row.one_of is not None or self.row.crews:
            return False
        return all(member.resource != team.members[0].resource for member in self.row.team)


class Effort(NamedTuple):
    """A level of effort that is not finished."""

    row: Row
    team: Team
    clock: WorkTime
    not_before: datetime
    links: tuple[tuple[str, Edge, bool], ...]
    """Each with the other row, and whether that one is the predecessor."""
