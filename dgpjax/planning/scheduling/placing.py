"""One task on the real calendars: when it is ready, and where its work then falls."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.project.work_time import MINUTE, WorkTime
from dgpjax.planning.scheduling.activities import Activity, Limit
from dgpjax.planning.scheduling.clocks import Clocks
from dgpjax.planning.scheduling.teams import Strand, Team


class Piece(NamedTuple):
    """Work that is unbroken on the axis."""

    start: datetime
    finish: datetime
    begin: int
    end: int


class Placed(NamedTuple):
    start: datetime
    finish: datetime
    team: Team
    pieces: tuple[tuple[Piece, ...], ...] = ()
    """For each strand."""

    def holds(self) -> Iterator[tuple[str, int, Piece]]:
        """Each person with their amount, piece by piece."""
        for strand, pieces in zip(self.team.strands, self.pieces, strict=True):
            if strand.person:
                for piece in pieces:
                    yield strand.person, strand.amount, piece


Layout = Sequence[Placed]
"""For each activity."""


def lay(team: Team, ready: datetime, clocks: Clocks) -> Placed:
    """From the first working moment, whoever else needs its people."""
    if not team.strands:
        return Placed(ready, ready, team)
    start = min(strand.clock.start_after(ready) for strand in team.strands)
    finish, pieces = start, []
    for strand in team.strands:
        own: list[Piece] = []
        for begin, end in strand.windows:
            last = strand.clock.finish_after(start, end)
            own += pieces_of(strand, strand.clock.start_after(start, begin), last, clocks)
            finish = max(finish, last)
        pieces.append(tuple(own))
    return Placed(start, finish, team, tuple(pieces))


def pieces_of(strand: Strand, start: datetime, finish: datetime, clocks: Clocks) -> list[Piece]:
    begin, end, hours = clocks.position(start), clocks.position(finish), strand.hours
    if strand.clock is hours and (hours is clocks.axis or hours.between(start, finish) == (end - begin) * MINUTE):
        return [Piece(start, finish, begin, end)]
    pieces: list[Piece] = []
    for opens, closes in hours.shifts(start, finish):
        begin, end = clocks.position(opens), clocks.position(closes)
        if pieces and pieces[-1].end == begin:
            opens, _, begin, _ = pieces.pop()
        pieces.append(Piece(opens, closes, begin, end))
    return pieces


def start_for(team: Team, finish: datetime) -> datetime:
    """The first start from which no working time is left between the task's finish and `finish`."""
    return min((s.clock.start_after(finish, -s.windows[-1][1]) for s in team.strands), default=finish)


def earliest(activity: Activity, team: Team, layout: Layout) -> Iterator[tuple[datetime, Reason]]:
    """The start that each link and date allows."""
    for edge in activity.edges:
        before = layout[edge.before]
        moment = edge.allows(before.start, before.finish)
        yield start_for(team, moment) if edge.to_finish else moment, edge.reason
    for moment, on_finish, reason in activity.bounds:
        yield start_for(team, moment) if on_finish else moment, reason


def ready_at(activity: Activity, team: Team, layout: Layout) -> datetime:
    return max([moment for moment, _ in earliest(activity, team, layout)])


def minutes_late(activity: Activity, placed: Placed, limit: Limit) -> int:
    moment = placed.finish if limit.on_finish else placed.start
    if moment <= limit.moment:
        return 0
    clocks: list[WorkTime] = [strand.clock for strand in placed.team.strands] or [activity.clock]
    return max(clock.between(limit.moment, moment) // MINUTE for clock in clocks)
