"""Total and free float in a levelled plan, where a task holds up those who wait for its people as well as its links.

For total float, each task takes over its people from tasks that have finished with them. These hand-overs join the
links in the backward pass, so a delay within the float is absorbed without changing who works on what in which order.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from heapq import heappop, heappush
from itertools import count, pairwise
from typing import NamedTuple

from dgpjax.model.profile import ResourceProfile
from dgpjax.planning.project.work_time import NO_TIME, WorkTime
from dgpjax.planning.scheduling.activities import Limit
from dgpjax.planning.scheduling.capacities import Capacities
from dgpjax.planning.scheduling.placing import Layout, Placed
from dgpjax.planning.scheduling.teams import UNLIMITED
from dgpjax.planning.staffing.outcome import Float


class _Hold(NamedTuple):
    """A stretch in which a task has some of a person. With no task, it is one in which that much is not there."""

    begin: int
    end: int
    amount: int
    task: int | None = None
    clock: WorkTime | None = None
    offsets: tuple[timedelta, timedelta] = (NO_TIME, NO_TIME)
    """Of its two ends from the task's start, in the time of `clock`."""


def floats_of(capacities: Capacities, layout: Layout, hires: Mapping[str, int]) -> dict[str, Float]:
    """For each task that is still to do."""
    return _Floats(capacities, layout, hires).by_task() if layout else {}


class _Floats:
    def __init__(self, capacities: Capacities, layout: Layout, hires: Mapping[str, int]) -> None:
        self._network, self._clocks, self._layout = capacities.network, capacities.network.clocks, layout
        self._finishes = self._network.finishes(layout)
        self._end = self._clocks.position(self._finishes[None])
        self._lengths = [_lengths(placed) for placed in layout]
        self._holds = [list(self._holds_of(number)) for number in range(len(layout))]
        by_person: dict[str, list[_Hold]] = defaultdict(list)
        for holds in self._holds:
            for person, hold in holds:
                by_person[person].append(hold)
        self._left: dict[str, ResourceProfile] = {}
        self._takers: list[list[tuple[_Hold, _Hold]]] = [[] for _ in layout]
        """For each task, its holds with those that take over from them."""
        for person, own in by_person.items():
            supply = capacities.supply(person, hires.get(person, 0)).profile
            self._hand_over(own, supply)
            self._left[person] = left = ResourceProfile(supply.times, supply.free)
            for hold in own:
                left.take(hold.begin, hold.end, hold.amount)
            left.take(self._end, self._end + 1, 0)
            left.free[-1] = UNLIMITED  # so that every shortage ends, at the latest after the plan does

    def _holds_of(self, number: int) -> Iterator[tuple[str, _Hold]]:
        placed, resource = self._layout[number], self._network.project.resource
        for demand, pieces in zip(placed.team.demands, placed.pieces, strict=True):
            if demand.person and demand.amount and resource[demand.person].has_limit:
                for piece in pieces:
                    offsets = (
                        demand.clock.between(placed.start, piece.start),
                        demand.clock.between(placed.start, piece.finish),
                    )
                    yield demand.person, _Hold(piece.begin, piece.end, demand.amount, number, demand.clock, offsets)

    def _hand_over(self, holds: list[_Hold], supply: ResourceProfile) -> None:
        """A task takes over from its predecessors if it can, and otherwise what has been free for longest."""
        first, unused = min(hold.begin for hold in holds), max(supply.free)
        steps = zip(pairwise([*supply.times, self._end]), supply.free, strict=True)
        dips = [
            _Hold(max(begin, first), end, unused - max(0, free))
            for (begin, end), free in steps
            if free < unused and end > first and begin < self._end
        ]
        busy: list[tuple[int, int, _Hold]] = []
        free_again: dict[_Hold, int] = {}
        numbers = count()
        for hold in sorted([*dips, *holds], key=lambda hold: hold.begin):
            while busy and busy[0][0] <= hold.begin:
                ended = heappop(busy)[2]
                free_again[ended] = free_again.get(ended, 0) + ended.amount
            edges = () if hold.task is None else self._network.activities[hold.task].edges
            ahead = {hold.task, *(edge.before for edge in edges if not (edge.from_start or edge.to_finish))}
            needed = hold.amount
            for giver in [*(other for other in free_again if other.task in ahead), None, *free_again]:
                if taken := min(needed, unused if giver is None else free_again.get(giver, 0)):
                    needed -= taken
                    if giver is None:
                        unused -= taken
                        continue
                    if not (rest := free_again[giver] - taken):
                        del free_again[giver]
                    else:
                        free_again[giver] = rest
                    if giver.task is not None and giver.task != hold.task:
                        self._takers[giver.task].append((giver, hold))
            heappush(busy, (hold.end, next(numbers), hold))

    def by_task(self) -> dict[str, Float]:
        starts = [placed.start for placed in self._layout]
        latest, floats = self._latest_starts(), {}
        for number, activity in enumerate(self._network.activities):
            start = min(self._allowed_by_links(number, starts), self._allowed_by_idle_people(number))
            clock = self._network.project.work_time if activity.row.elapsed else activity.clock
            finish = self._layout[number].finish
            total, free = (
                max(NO_TIME, clock.between(finish, self._finish(number, moment)))
                if moment > starts[number]
                else NO_TIME
                for moment in (max(latest[number], start), start)
            )
            floats[activity.row.id] = Float(total, free)
        return floats

    def _latest_starts(self) -> list[datetime]:
        """The backward pass. It repeats, since a split task may both precede and follow another."""
        layout = self._layout
        latest = [self._start_for(number, self._finishes[None]) for number in range(len(layout))]
        order = sorted(range(len(layout)), key=lambda number: (layout[number].start, number), reverse=True)
        is_settled = False
        while not is_settled:
            is_settled = True
            for number in order:
                allowed = [self._allowed_by_links(number, latest), *self._allowed_by_takers(number, latest)]
                if (start := max(min(allowed), layout[number].start)) < latest[number]:
                    latest[number], is_settled = start, False
        return latest

    def _allowed_by_links(self, number: int, starts: list[datetime]) -> datetime:
        """The latest start that keeps the task's dates, its project's finish, and successors with these `starts`."""
        network, activity = self._network, self._network.activities[number]
        limits = [Limit(self._finishes[activity.row.project or None], True, "deadline"), *activity.limits]
        limits += network.leaving_limits(self._layout[number].team)
        for after, edge in network.successors[number]:
            limits.append(
                edge.limit(starts[after], self._finish(after, starts[after]) if edge.to_finish else starts[after])
            )
        return min(self._start_for(number, limit.moment) if limit.on_finish else limit.moment for limit in limits)

    def _allowed_by_takers(self, number: int, starts: list[datetime]) -> Iterator[datetime]:
        for own, taker in self._takers[number]:
            assert own.clock
            if taker.clock is None or taker.task is None:
                moment = self._clocks.opening(taker.begin)
            else:
                moment = taker.clock.start_after(starts[taker.task], taker.offsets[0])
            yield own.clock.start_after(moment, -own.offsets[1])

    def _allowed_by_idle_people(self, number: int) -> datetime:
        """The latest start up to which the task's people have room for it, with every other task where it is."""
        holds, allowed = self._holds[number], datetime.max
        for person, hold in holds:
            self._left[person].take(hold.begin, hold.end, -hold.amount)
        for person, hold in holds:
            if hold.clock and (short := self._left[person].shortage(hold.end, max(hold.end, self._end), hold.amount)):
                allowed = min(allowed, hold.clock.start_after(self._clocks.opening(short[0]), -hold.offsets[1]))
        for person, hold in holds:
            self._left[person].take(hold.begin, hold.end, hold.amount)
        return allowed

    def _start_for(self, number: int, finish: datetime) -> datetime:
        return min((clock.start_after(finish, -length) for clock, length in self._lengths[number]), default=finish)

    def _finish(self, number: int, start: datetime) -> datetime:
        return max((clock.finish_after(start, length) for clock, length in self._lengths[number]), default=start)


def _lengths(placed: Placed) -> list[tuple[WorkTime, timedelta]]:
    """For each of a task's working times, how much of it passes until the work ends. Any splits are included."""
    demands = zip(placed.team.demands, placed.pieces, strict=True)
    found = (
        (demand.clock, demand.clock.between(placed.start, pieces[-1].finish)) for demand, pieces in demands if pieces
    )
    return list(dict.fromkeys(found))
