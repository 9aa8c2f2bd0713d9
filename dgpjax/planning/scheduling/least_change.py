"""Among plans that are as good, the one that differs least from what the owner wrote."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from dgpjax.planning.project.work_time import NO_TIME, morning
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import ActivityList, SerialScheduler
from dgpjax.planning.scheduling.placing import Layout, Placed, cost_of, minutes_late, ready_at
from dgpjax.planning.scheduling.teams import Team

MOST_EFFORT = 250_000
"""A count and not a time, so that a plan repeats. It takes a few seconds."""


class Merit(NamedTuple):
    """Less is better, in this order."""

    minutes_late: int
    cost: float
    """Of what a plan can change."""
    finish: datetime
    """A last milestone counts the same in the evening as on the next morning."""


class _Trial(NamedTuple):
    merit: Merit
    change: tuple[int, int, timedelta]
    """The tasks reassigned, the tasks moved, and how far in all."""
    layout: Layout
    listing: ActivityList


def merit_of(network: Network, layout: Layout) -> Merit:
    project, clocks = network.project, network.clocks
    pairs = list(zip(network.activities, layout, strict=True))
    late = sum(minutes_late(activity, placed, limit) for activity, placed in pairs for limit in activity.limits)
    finish = max([placed.finish for placed in layout] + [done.finish for done in network.done.values()])
    if project.deadline and finish > (end := morning(project.deadline + timedelta(1))):
        late += max(1, clocks.position(finish) - clocks.position(end))
    cost = float(project.overhead) * (project.work_time.position(finish) / project.day)
    if network.has_choice:
        hired = {person for placed in layout for person in placed.team.people}
        cost += float(
            sum(cost_of(*pair, project) for pair in pairs) + sum(project.resource[p].hire_cost for p in hired)
        )
    last_work = max((placed.finish for placed in layout if placed.team.demands), default=finish)
    closing = clocks.axis.finish_after(finish)
    return Merit(late, round(cost, 4), max(closing, last_work))


class LeastChange:
    """`written` is None for a project without dates, where only the merit counts."""

    def __init__(self, network: Network, written: Sequence[Placed] | None) -> None:
        self._network, self._written, self._serial = network, written, SerialScheduler(network)
        self._free = [datetime.min] * len(network.activities)
        self._own_teams = [activity.teams[0] for activity in network.activities]
        self._dates = [placed.start for placed in written] if written else self._free
        self._order = self._serial.order([placed[:2] for placed in written] if written else self._free)

    def levelled(self) -> Layout:
        """In the order written, by the people written, and nothing earlier than written."""
        return self._serial.layout(ActivityList(self._order, self._own_teams, self._dates))

    def rough(self) -> Layout:
        """As `levelled`, but where there is a choice, by those who have had the least work so far."""
        given: dict[str, timedelta] = defaultdict(timedelta)
        teams = []
        for activity in self._network.activities:
            teams.append(min(activity.teams, key=lambda team: sum(map(given.__getitem__, team.people), team.reach)))
            for person in teams[-1].people:
                given[person] += teams[-1].reach
        return self._serial.layout(ActivityList(self._order, teams, self._dates))

    def packed(self) -> Layout:
        """As `levelled`, but with everything as early as it fits."""
        return self._serial.layout(ActivityList(self._order, self._own_teams, self._free))

    def replayed(self, starts: Sequence[datetime], teams: Sequence[Team]) -> Layout:
        """What the real calendars make of a schedule from a model that only came near them."""
        order = self._serial.order(starts)
        return min(
            (self._trial(ActivityList(order, teams, earliest_starts)) for earliest_starts in (self._free, starts)),
            key=_rank,
        ).layout

    def is_unchanged(self, layout: Layout) -> bool:
        return self._written is not None and not any(self._change(layout))

    def nearest(self, layout: Layout) -> Layout:
        """A layout of no less merit, found by undoing one change after another."""
        starts, teams = [placed.start for placed in layout], [placed.team for placed in layout]
        earliest_starts = list(map(min, starts, self._dates))
        listing = ActivityList(self._serial.order([placed[:2] for placed in layout]), teams, earliest_starts)
        given = _Trial(merit_of(self._network, layout), self._change(layout), layout, listing)
        first = [listing, listing._replace(order=self._order), ActivityList(self._order, self._own_teams, self._dates)]
        trials = sorted(map(self._trial, first), key=_rank)
        limit = self._serial.effort + MOST_EFFORT
        return min([given, *(self._improved(trial, limit) for trial in trials)], key=_rank).layout

    def _improved(self, best: _Trial, limit: int) -> _Trial:
        improving = True
        while improving and any(best.change):
            improving = False
            for number in list(best.listing.order):
                for listing in self._undoings(best, number):
                    if self._serial.effort > limit:
                        return best
                    if _rank(trial := self._trial(listing)) < _rank(best):
                        best, improving = trial, True
                        break
        return best

    def _trial(self, listing: ActivityList) -> _Trial:
        layout = self._serial.layout(listing)
        return _Trial(merit_of(self._network, layout), self._change(layout), layout, listing)

    def _change(self, layout: Layout) -> tuple[int, int, timedelta]:
        if self._written is None:
            return 0, 0, NO_TIME
        reassigned = sum(self._is_reassigned(number, placed) for number, placed in enumerate(layout))
        pairs = zip(layout, self._written, strict=True)
        shifts = [abs(new.start - old.start) + abs(new.finish - old.finish) for new, old in pairs if new[:2] != old[:2]]
        return reassigned, len(shifts), sum(shifts, NO_TIME)

    def _is_reassigned(self, number: int, placed: Placed) -> bool:
        return placed.team is not self._own_teams[number] and self._network.activities[number].row.one_of is None

    def _undoings(self, trial: _Trial, number: int) -> Iterator[ActivityList]:
        """Ways in which one task might get its people or its date back."""
        listing, layout, activity = trial.listing, trial.layout, self._network.activities[number]
        placed, own, date = layout[number], self._own_teams[number], self._dates[number]
        if self._is_reassigned(number, placed):
            yield listing._replace(teams=_with(listing.teams, {number: own}))
            for other, theirs in enumerate(layout):
                if theirs.team.people == own.people and self._own_teams[other].people == placed.team.people:
                    yield listing._replace(teams=_with(listing.teams, {number: own, other: self._own_teams[other]}))
        if placed.start < date:
            yield listing._replace(earliest_starts=_with(listing.earliest_starts, {number: date}))
        wanted = max(date, ready_at(activity, placed.team, layout))
        if placed.start <= wanted or not placed.team.people:
            return
        people, rank = set(placed.team.people), {task: n for n, task in enumerate(listing.order)}
        rivals = [
            other
            for other in listing.order[: rank[number]]
            if layout[other].finish > wanted and people.intersection(layout[other].team.people)
        ]
        for rival in dict.fromkeys(rivals[:2] + rivals[-2:]):
            for moved, beside in ((number, rank[rival] - 0.5), (rival, rank[number] + 0.5)):
                ranks = [beside if task == moved else rank[task] for task in range(len(layout))]
                if (order := self._serial.order(ranks)) != listing.order:
                    yield listing._replace(order=order)


def _rank(trial: _Trial) -> tuple:
    return trial.merit, trial.change


def _with(values: Sequence, changes: dict) -> list:
    return [changes.get(number, value) for number, value in enumerate(values)]
