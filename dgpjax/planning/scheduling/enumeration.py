"""Branch and bound for a project of a few tasks: every order and team, on the real calendars at the true prices."""

import math
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import cached_property
from itertools import product
from typing import NamedTuple

from dgpjax.planning.project.work_time import HOUR, MINUTE
from dgpjax.planning.scheduling.activities import Activity
from dgpjax.planning.scheduling.capacities import Hires
from dgpjax.planning.scheduling.merit import Judge, Merit
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import shift_late
from dgpjax.planning.scheduling.placing import Layout, Placed, ready_at, start_for
from dgpjax.planning.scheduling.serial import SerialScheduler
from dgpjax.planning.scheduling.teams import Team

_MOST_TASKS, _MOST_STAFFED_TASKS, _MOST_HIRINGS = 40, 12, 64
_MOST_EFFORT = 100_000
"""A count and not a time, so that a plan repeats. It takes a second or two."""


class Enumerated(NamedTuple):
    layouts: list[Layout]
    """The best first. For a priced project the others are the cost/time curve."""
    is_complete: bool
    """Every order and team was tried, so a search of the model has nothing to add."""
    is_proof: bool
    """Nor can any task gain by waiting or by being split, so that no plan at all is better."""


def is_small(network: Network) -> bool:
    staffed = sum(activity.is_staffed for activity in network.activities)
    return len(network.activities) <= _MOST_TASKS and staffed <= _MOST_STAFFED_TASKS


def enumerated(scheduler: SerialScheduler, judge: Judge, known: Layout, is_over: Callable[[], bool]) -> Enumerated:
    network = scheduler.network
    best = _Tree(scheduler, judge, lambda merit, other: merit <= other, [known], is_over)
    is_complete = best.explore(waits=0)
    if is_complete and best.may_wait:
        for waits in range(1, len(best.may_wait) + 1):
            if not best.explore(waits):
                break
    layouts = best.layouts
    if is_complete and network.is_priced and not network.project.hire:
        curve = _Tree(scheduler, judge.without_deadline(), _is_as_fast_and_cheap, layouts, is_over)
        is_complete = curve.explore(waits=0)
        layouts += curve.layouts
    is_proof = is_complete and not best.may_wait and not any(map(_has_untried_ways, network.activities))
    return Enumerated(layouts, is_complete, is_proof)


def _has_untried_ways(activity: Activity) -> bool:
    """An open crew gets the first people who fit. Elapsed time is never moved into a weekend to save its wages."""
    is_paid_less_at_night = activity.row.elapsed and any(team.is_priced_by_date for team in activity.teams)
    return is_paid_less_at_night or bool(activity.teams[0].crews)


def _is_as_fast_and_cheap(merit: Merit, other: Merit) -> bool:
    if merit.lateness != other.lateness:
        return merit.lateness < other.lateness
    return merit.cost <= other.cost and merit.finish <= other.finish


class _Exhausted(Exception):
    """The effort is spent, or the time is up."""


class _Tree:
    """Keeps the layouts that no other one `covers`."""

    def __init__(
        self,
        scheduler: SerialScheduler,
        judge: Judge,
        covers: Callable[[Merit, Merit], bool],
        known: list[Layout],
        is_over: Callable[[], bool],
    ) -> None:
        self._scheduler, self._network, self._judge = scheduler, scheduler.network, judge
        self._activities, self._covers, self._is_over = scheduler.network.activities, covers, is_over
        self._kept = [(judge.merit(layout), layout) for layout in known]
        self._effort = 0
        self.may_wait = self._may_wait()
        self._loads = scheduler.loads({})
        self._layout: list = [None] * len(self._activities)
        self._seen: set[tuple] = set()

    @property
    def layouts(self) -> list[Layout]:
        return [layout for _, layout in self._kept]

    def _may_wait(self) -> set[int]:
        """The tasks for which a start later than the first that fits may be the better."""
        found, overtaken = set(self._network.cheaper_later), set[int]()
        for number, activity in reversed(list(enumerate(self._activities))):
            # A successor may start before it, although the list has that successor later.
            if any(
                e.to_finish or e.lag.days < 0 or after in overtaken for after, e in self._network.successors[number]
            ):
                overtaken.add(number)
            is_irregular = activity.pausable is True or not all(team.is_solid for team in activity.teams)
            if self._judge.spans.have_costs or (activity.is_staffed and (number in overtaken or is_irregular)):
                found.add(number)
            if activity.row.as_late_as_possible and any(team.is_priced_by_date for team in activity.teams):
                found.update(after for after, _ in self._network.successors[number])
                found.add(number)
        return found

    def explore(self, waits: int) -> bool:
        """Up to `waits` tasks may start later than they could. Says whether it has seen all such plans."""
        most = self._scheduler.capacities.most_hires
        if math.prod(count + 1 for count in most.values()) > _MOST_HIRINGS:
            return False
        try:
            for counts in sorted(product(*(range(count + 1) for count in most.values())), key=sum):
                hires: Hires = dict(zip(most, counts, strict=True))
                self._loads, self._layout = self._scheduler.loads(hires), [None] * len(self._activities)
                self._seen.clear()
                self._branch(datetime.min, waits)
        except _Exhausted:
            return False
        return True

    def _branch(self, since: datetime, waits: int) -> None:
        """Where no task may wait, only lists in order of start are needed: no staffed task starts before `since`."""
        layout, activities = self._layout, self._activities
        if (state := (waits, *layout)) in self._seen:
            return
        self._seen.add(state)
        if not (pending := [number for number, placed in enumerate(layout) if placed is None]):
            self._keep()
            return
        relaxed, offers = self._relaxed(pending, since)
        if self._is_covered(self._judge.bound(relaxed, self._loads.hires, pending)):
            return
        ready = [n for n in pending if all(layout[edge.before] for edge in activities[n].edges)]
        # A task that holds nobody is in no other's way, so its turn does not matter.
        ready = [n for n in ready if not activities[n].is_staffed][:1] or sorted(ready, key=lambda n: relaxed[n].start)
        for number in ready:
            is_ordered = activities[number].is_staffed and not self.may_wait
            for team, first in zip(activities[number].teams, offers[number], strict=True):
                if is_ordered and first.start < since:
                    continue
                self._descend(number, first, first.start if is_ordered else since, waits)
                for placed in self._later(number, team, first) if waits and number in self.may_wait else ():
                    self._descend(number, placed, since, waits - 1)

    def _descend(self, number: int, placed: Placed, since: datetime, waits: int) -> None:
        self._layout[number] = placed
        self._loads.take(placed)
        self._branch(since, waits)
        self._loads.release(placed)
        self._layout[number] = None

    def _relaxed(self, pending: list[int], since: datetime) -> tuple[Layout, dict[int, list[Placed]]]:
        """Each pending task as early as it fits beside those that are placed, and the first fit of each team."""
        relaxed, offers = list(self._layout), {}
        for number in pending:
            activity = self._activities[number]
            found = [self._find(number, team, ready_at(activity, team, relaxed)) for team in activity.teams]
            offers[number] = found
            if activity.is_staffed:
                found = [
                    placed if placed.start >= since else self._find(number, team, since)
                    for team, placed in zip(activity.teams, found, strict=True)
                ]
            first = min(found, key=lambda placed: placed.finish)
            relaxed[number] = first._replace(start=min(placed.start for placed in found))
        return relaxed, offers

    def _find(self, number: int, team: Team, ready: datetime) -> Placed:
        self._effort += 1
        if self._effort > _MOST_EFFORT or (not self._effort % 1000 and self._is_over()):
            raise _Exhausted
        return self._loads.find(self._activities[number], team, ready)

    def _later(self, number: int, team: Team, placed: Placed) -> Iterator[Placed]:
        """Its fits after `placed`: where a rate changes or a deadline ends, and at every step up to the finish."""
        network, activity = self._network, self._activities[number]
        if number in network.cheaper_later:
            changes = network.rate_changes(placed.team)
            ends = (*changes, *network.deadlines.values(), *(k.moment for k in activity.limits if k.on_finish))
            for start in sorted({*changes, *(start_for(placed.team, end) for end in ends)}):
                if start > placed.start:
                    yield self._find(number, team, start)
        clock, start = team.demands[0].clock if team.demands else activity.clock, placed.start
        while (start := clock.start_after(start, self._step)) < max(merit.finish for merit, _ in self._kept):
            yield (placed := self._find(number, team, start))
            start = placed.start

    @cached_property
    def _step(self) -> timedelta:
        """The longest time that divides all lengths and lags, but no less than an hour."""
        if any(activity.row.elapsed for activity in self._activities):
            return HOUR  # Elapsed time runs through breaks, so its steps would pass over the end of a shift.
        teams = (team for activity in self._activities for team in activity.teams)
        lengths = [edge for team in teams for demand in team.demands for window in demand.windows for edge in window]
        lengths += [self._network.project.day, *(edge.lag for a in self._activities for edge in a.edges)]
        return max(HOUR, math.gcd(*(length // MINUTE for length in lengths)) * MINUTE)

    def _is_covered(self, merit: Merit) -> bool:
        self._effort += 2
        return any(self._covers(kept, merit) for kept, _ in self._kept)

    def _keep(self) -> None:
        layout = list(self._layout)
        if self._network.late:
            loads = self._scheduler.loads(self._loads.hires)
            for placed in layout:
                loads.take(placed)
            shift_late(self._network, layout, loads)
        if not self._is_covered(merit := self._judge.merit(layout)):
            self._kept = [(merit, layout), *(kept for kept in self._kept if not self._covers(merit, kept[0]))]
