"""A task that is still to do, with all that it waits for."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import WorkTime
from dgpjax.planning.scheduling.teams import Team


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


class Bound(NamedTuple):
    """The earliest start or finish."""

    moment: datetime
    on_finish: bool
    reason: Reason


class Limit(NamedTuple):
    """The latest start or finish."""

    moment: datetime
    on_finish: bool
    what: str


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
        return self.row.pausable
