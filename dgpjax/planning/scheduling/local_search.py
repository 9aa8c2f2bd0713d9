"""Improves a plan on the real calendars, a task at a time. Among equals it prefers what the owner wrote."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from dgpjax.planning.project.work_time import NO_TIME
from dgpjax.planning.scheduling.capacities import Hires
from dgpjax.planning.scheduling.merit import Judge, Merit
from dgpjax.planning.scheduling.placing import Layout, lay, ready_at, start_for
from dgpjax.planning.scheduling.serial import ActivityList, SerialScheduler
from dgpjax.planning.scheduling.teams import Team

MOST_EFFORT = 250_000
"""A count and not a time, so that a plan repeats. It takes a few seconds."""
_MOST_OTHER_TEAMS = 4


class Change(NamedTuple):
    """How far a plan is from the one that was written."""

    reassigned: int = 0
    moved: int = 0
    distance: timedelta = NO_TIME


class Trial(NamedTuple):
    merit: Merit
    change: Change
    layout: Layout
    listing: ActivityList
    """It gives the layout, or one very near it."""

    @property
    def rank(self) -> tuple[Merit, Change]:
        return self.merit, self.change


def best_of(trials: Iterable[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.rank)


class LocalSearch:
    """`written` is None for a project without dates, where only the merit counts."""

    def __init__(self, scheduler: SerialScheduler, judge: Judge, written: Layout | None, own: ActivityList) -> None:
        """`own` is the list that was written."""
        self._scheduler, self._network, self._judge = scheduler, scheduler.network, judge
        self._written, self._own = written, own

    def judged(self, layout: Layout) -> Trial:
        order, teams = self._scheduler.order([placed[:2] for placed in layout]), [placed.team for placed in layout]
        starts = [min(placed.start, date) for placed, date in zip(layout, self._own.earliest_starts, strict=True)]
        for number in self._network.cheaper_later:
            starts[number] = layout[number].start
        listing = ActivityList(order, teams, starts, self._scheduler.capacities.hires_for(layout))
        return Trial(self._judge.merit(layout), self.change(layout), layout, listing)

    def replayed(self, starts: Sequence[datetime], teams: Sequence[Team], hires: Hires) -> Trial:
        """What the real calendars make of another plan's order and people."""
        order = self._scheduler.order(starts)
        return best_of(self._trial(ActivityList(order, teams, at, hires)) for at in (self._scheduler.any_time, starts))

    def change(self, layout: Layout) -> Change:
        if self._written is None:
            return Change()
        reassigned = sum(
            a.is_reassigned(placed.team) for a, placed in zip(self._network.activities, layout, strict=True)
        )
        pairs = zip(layout, self._written, strict=True)
        shifts = [abs(new.start - old.start) + abs(new.finish - old.finish) for new, old in pairs if new[:2] != old[:2]]
        return Change(reassigned, len(shifts), sum(shifts, NO_TIME))

    def improved(self, layout: Layout, may_gain: bool, is_over: Callable[[], bool]) -> Trial:
        """A plan that is no worse. Unless it `may_gain` in merit, only its changes are undone."""
        given = self.judged(layout)
        if not (may_gain or any(given.change)):
            return given
        listing, own = given.listing, self._own._replace(hires=given.listing.hires)
        first = [listing, listing._replace(order=own.order), own] if self._written else [listing]
        trials = sorted(map(self._trial, first), key=lambda trial: trial.rank)
        limit = self._scheduler.effort + MOST_EFFORT

        def is_spent() -> bool:
            return self._scheduler.effort > limit or is_over()

        return best_of([given, *(self._descent(trial, may_gain, is_spent) for trial in trials)])

    def fewer_hires(self, best: Trial, orders: Sequence[Sequence[int]], is_over: Callable[[], bool]) -> Trial:
        """Takes away half of each resource's hires, or less where that does not serve, the dearest first."""
        resource, limit = self._network.project.resource, self._scheduler.effort + 4 * MOST_EFFORT
        hires = dict(self._scheduler.capacities.hires_for(best.layout))
        steps = {name: -(-count // 2) for name, count in hires.items()}
        while steps and self._scheduler.effort < limit and not is_over():
            name = max(steps, key=lambda name: (steps[name] * resource[name].hire_cost, steps[name]))
            fewer = hires | {name: hires[name] - steps[name]}
            for order in (best.listing.order, *orders):
                trial = self._trial(ActivityList(order, best.listing.teams, self._scheduler.any_time, fewer))
                if trial.rank < best.rank:
                    best, hires = trial, dict(self._scheduler.capacities.hires_for(trial.layout))
                    break
            else:
                steps[name] //= 2
            steps = {name: min(step, hires[name]) for name, step in steps.items() if step and name in hires}
        return best

    def _descent(self, best: Trial, may_gain: bool, is_spent: Callable[[], bool]) -> Trial:
        improving = True
        while improving and (may_gain or any(best.change)):
            improving = False
            for number in self._by_urgency(best):
                for listing in self._moves(best, number, may_gain):
                    if is_spent():
                        return best
                    if (trial := self._trial(listing)).rank < best.rank:
                        best, improving = trial, True
                        break
        return best

    def _by_urgency(self, trial: Trial) -> list[int]:
        """The effort may run out, so the tasks that work past a limit come first, and then those of high priority."""

        def urgency(number: int) -> tuple[bool, int]:
            activity, placed = self._network.activities[number], trial.layout[number]
            limits = (*activity.limits, *self._network.leaving_limits(placed.team))
            return not any(placed.at(limit.on_finish) > limit.moment for limit in limits), -activity.row.priority

        return sorted(trial.listing.order, key=urgency)

    def _trial(self, listing: ActivityList) -> Trial:
        layout = self._scheduler.layout(listing)
        return Trial(self._judge.merit(layout), self.change(layout), layout, listing)

    def _moves(self, trial: Trial, number: int, may_gain: bool) -> Iterator[ActivityList]:
        yield from self._as_written(trial, number)
        if may_gain:
            yield from self._other_teams(trial, number)
            yield from self._other_starts(trial, number)
        yield from self._overtakings(trial, number)

    def _as_written(self, trial: Trial, number: int) -> Iterator[ActivityList]:
        """Ways in which one task might get its people or its date back."""
        listing, placed, own = trial.listing, trial.layout[number], self._own.teams
        if self._network.activities[number].is_reassigned(placed.team):
            yield listing._replace(teams=_with(listing.teams, {number: own[number]}))
            for other, theirs in enumerate(trial.layout):
                if theirs.team.people == own[number].people and own[other].people == placed.team.people:
                    yield listing._replace(teams=_with(listing.teams, {number: own[number], other: own[other]}))
        if placed.start < (date := self._own.earliest_starts[number]):
            yield listing._replace(earliest_starts=_with(listing.earliest_starts, {number: date}))

    def _other_teams(self, trial: Trial, number: int) -> Iterator[ActivityList]:
        """Those that would cost less where the task is, alone or in exchange. For a late plan, dearer ones too."""
        activities, listing, placed = self._network.activities, trial.listing, trial.layout[number]
        if len(teams := activities[number].teams) == 1 and not teams[0].crews:
            return
        costs = {team: self._judge.cost(number, lay(team, placed.start, self._network.clocks)) for team in teams}
        limit = float("inf") if any(trial.merit.lateness) else self._judge.cost(number, placed)
        others = [team for team in teams if team is not listing.teams[number] and costs[team] <= limit]
        for team in sorted(others, key=costs.__getitem__)[:_MOST_OTHER_TEAMS]:
            yield listing._replace(teams=_with(listing.teams, {number: team}))
            for other, theirs in enumerate(trial.layout) if team.people else ():
                if theirs.team.people == team.people and theirs.start < placed.finish and placed.start < theirs.finish:
                    back = (each for each in activities[other].teams if each.people == placed.team.people)
                    yield from (listing._replace(teams=_with(listing.teams, {number: team, other: t})) for t in back)

    def _other_starts(self, trial: Trial, number: int) -> Iterator[ActivityList]:
        """Sooner than it was written for, or where a rate changes."""
        listing, placed, network = trial.listing, trial.layout[number], self._network
        starts = [datetime.min] if placed.start == listing.earliest_starts[number] else []
        if number in network.cheaper_later:
            later = {
                *network.rate_changes(placed.team),
                *(start_for(placed.team, e) for e in network.deadlines.values()),
            }
            cost = self._judge.cost(number, placed)
            starts += [s for s in sorted(later) if self._judge.cost(number, lay(placed.team, s, network.clocks)) < cost]
        return (listing._replace(earliest_starts=_with(listing.earliest_starts, {number: start})) for start in starts)

    def _overtakings(self, trial: Trial, number: int) -> Iterator[ActivityList]:
        """A task that waits for its people goes before one that has them, or that one goes after it."""
        listing, layout, placed = trial.listing, trial.layout, trial.layout[number]
        wanted = max(self._own.earliest_starts[number], ready_at(self._network.activities[number], placed.team, layout))
        is_split = (
            any(len(pieces) > 1 for pieces in placed.pieces) and self._network.activities[number].pausable is True
        )
        if not placed.team.held or (
            lay(placed.team, wanted, self._network.clocks).start >= placed.start and not is_split
        ):
            return
        people, rank = placed.team.held.keys(), {task: n for n, task in enumerate(listing.order)}
        rivals = [
            other
            for other in listing.order[: rank[number]]
            if layout[other].finish > wanted and not people.isdisjoint(layout[other].team.held)
        ]
        for rival in dict.fromkeys(rivals[:2] + rivals[-2:]):
            for moved, beside in ((number, rank[rival] - 0.5), (rival, rank[number] + 0.5)):
                ranks = [beside if task == moved else rank[task] for task in range(len(layout))]
                if (order := self._scheduler.order(ranks)) != listing.order:
                    yield listing._replace(order=order)


def _with(values: Sequence, changes: dict) -> list:
    return [changes.get(number, value) for number, value in enumerate(values)]
