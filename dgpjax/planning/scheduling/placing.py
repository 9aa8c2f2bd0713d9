"""One task on the real calendars: when it is ready, where its work then falls, and what it costs there."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, WorkTime, morning
from dgpjax.planning.scheduling.activities import Activity, Done, Limit
from dgpjax.planning.scheduling.clocks import Clocks, Piece
from dgpjax.planning.scheduling.prices import mean_rate, price, rates_of
from dgpjax.planning.scheduling.teams import Team, base_of, remaining_of, window_of


class Placed(NamedTuple):
    start: datetime
    finish: datetime
    team: Team
    pieces: tuple[tuple[Piece, ...], ...] = ()
    """For each demand."""

    def at(self, finish: bool) -> datetime:
        return self.finish if finish else self.start

    def holds(self) -> Iterator[tuple[str, int, Piece]]:
        """Each person with their amount, piece by piece."""
        for demand, pieces in zip(self.team.demands, self.pieces, strict=True):
            if demand.person and demand.amount:
                for piece in pieces:
                    yield demand.person, demand.amount, piece


Layout = Sequence[Placed]
"""For each activity."""


def lay(team: Team, ready: datetime, clocks: Clocks) -> Placed:
    """From the first working moment, whoever else needs its people."""
    if not team.demands:
        return Placed(ready, ready, team)
    start = min(demand.clock.start_after(ready) for demand in team.demands)
    finish, pieces = start, []
    for demand in team.demands:
        own: list[Piece] = []
        for begin, end in demand.windows:
            last = demand.clock.finish_after(start, end)
            own += clocks.pieces(demand.clock, demand.clock.start_after(start, begin), last)
            finish = max(finish, last)
        pieces.append(tuple(own))
    return Placed(start, finish, team, tuple(pieces))


def start_for(team: Team, finish: datetime) -> datetime:
    """The last start from which all of the team are done by `finish`."""
    return min((s.clock.start_after(finish, -s.windows[-1][1]) for s in team.demands), default=finish)


def finish_for(team: Team, start: datetime) -> datetime:
    return max((demand.clock.finish_after(start, demand.windows[-1][1]) for demand in team.demands), default=start)


def start_to_last_until(team: Team, finish: datetime) -> datetime:
    """The first start from which none of the team has working time left between the task's finish and `finish`.

    That is later than `start_for` where one of them is away just before `finish`, and the others are not.
    """
    starts = sorted({demand.clock.start_after(finish, -demand.windows[-1][1]) for demand in team.demands})
    for start in starts[:-1]:
        end = finish_for(team, start)
        if all(demand.clock.between(end, finish) < MINUTE for demand in team.demands):
            return start
    return starts[-1] if starts else finish


def earliest(activity: Activity, team: Team, layout: Layout) -> Iterator[tuple[datetime, Reason]]:
    """The start that each link and date allows."""
    for edge in activity.edges:
        before = layout[edge.before]
        moment = edge.allows(before.start, before.finish)
        yield start_to_last_until(team, moment) if edge.to_finish else moment, edge.reason
    for moment, on_finish, reason in activity.bounds:
        yield start_to_last_until(team, moment) if on_finish else moment, reason


def ready_at(activity: Activity, team: Team, layout: Layout) -> datetime:
    return max([moment for moment, _ in earliest(activity, team, layout)])


def minutes_late(activity: Activity, placed: Placed, limit: Limit) -> int:
    """The task's own days count too, or a team that is away would hide how late it is."""
    moment = placed.finish if limit.on_finish else placed.start
    if moment <= limit.moment:
        return 0
    clocks: list[WorkTime] = [demand.clock for demand in placed.team.demands] or [activity.clock]
    theirs = max(clock.between(limit.moment, moment) // MINUTE for clock in clocks)
    # A team whose shift opens later on the day itself is in time.
    if theirs or activity.clock.between(limit.moment, morning(moment.date())) >= MINUTE:
        return max(theirs, activity.clock.between(limit.moment, moment) // MINUTE)
    return 0


def wages_of(row: Row, done: Done | None, placed: Placed | None, clocks: Clocks) -> Sequence[Fraction]:
    """What each member of the team costs, for the part that is done and for the rest."""
    first, last = done or placed, placed or done
    assert first and last
    team = last.team
    if not team.is_priced_by_date:
        return team.costs
    rest = {d.person: (d.hours, p) for d, p in zip(team.demands, placed.pieces, strict=True)} if placed else {}
    costs = []
    for member in team.members:
        person, (begin, end) = clocks.project.resource[member.resource], window_of(member, team.duration)
        usual = clocks.of(base_of(row, [person.name], clocks))
        hours, pieces = rest.get(person.name, (usual, ()))
        past = [done[:2]] if done and min(end, team.duration - remaining_of(row, team.duration)) > begin else []
        to_do = sum((hours.between(piece.start, piece.finish) for piece in pieces), NO_TIME)
        # Elapsed time is paid only within working hours.
        length = sum((usual.between(*span) for span in past), to_do) if row.elapsed else end - begin
        share = min(Fraction(1), ratio(to_do, length)) if length else Fraction(0)
        rate = share * mean_rate(member, person, (piece[:2] for piece in pieces), hours, first.start)
        if share < 1:
            rate += (1 - share) * mean_rate(member, person, past, usual, first.start)
        costs.append(price(member, person, length, rate))
    return costs


def cost_of(activity: Activity, placed: Placed, clocks: Clocks) -> Fraction:
    if not placed.team.is_priced_by_date:
        return placed.team.cost
    return sum(wages_of(activity.row, activity.done, placed, clocks), placed.team.extra)


def least_cost_of(activity: Activity, team: Team, clocks: Clocks) -> Fraction:
    """The team costs no less at any time."""
    if not team.is_priced_by_date:
        return team.cost
    cost = team.extra
    for member in team.members:
        person, (begin, end) = clocks.project.resource[member.resource], window_of(member, team.duration)
        rate, steps = rates_of(member, person)
        cost += price(
            member, person, NO_TIME if activity.row.elapsed else end - begin, min([rate, *(s.value for s in steps)])
        )
    return cost
