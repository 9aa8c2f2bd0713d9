"""Serial schedule generation on the real calendars, and the priority rules that give a first plan with no search."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from dgpjax.planning.project.outline import linked_order
from dgpjax.planning.scheduling.activities import Activity, Limit
from dgpjax.planning.scheduling.capacities import Capacities, Hires
from dgpjax.planning.scheduling.loads import Loads
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import earliest_layout, latest_starts, shift_late
from dgpjax.planning.scheduling.placing import Layout, Placed, cost_of, ready_at
from dgpjax.planning.scheduling.teams import Team

_MOST_TEAMS_COMPARED = 30_000


class ActivityList(NamedTuple):
    """All that a serial pass decides by. `teams` and `earliest_starts` are by activity, whatever the `order`."""

    order: Sequence[int]
    teams: Sequence[Team]
    earliest_starts: Sequence[datetime]
    hires: Hires


class SerialScheduler:
    """Places each task in turn, as early as it fits beside those before it."""

    def __init__(self, network: Network) -> None:
        self.network, self.capacities = network, Capacities(network)
        self.effort = 0
        """Grows with the time spent, but is the same in every run."""
        self.any_time = [datetime.min] * len(network.activities)
        self._predecessors = [[edge.before for edge in activity.edges] for activity in network.activities]
        self._laid: dict[tuple[Team, datetime], Placed] = {}

    def order(self, ranks: Sequence) -> list[int]:
        return linked_order(self._predecessors, ranks)

    def loads(self, hires: Hires) -> Loads:
        return Loads(self.capacities, hires, self._laid)

    def layout(self, listing: ActivityList) -> Layout:
        activities, loads = self.network.activities, self.loads(listing.hires)
        layout: list = [None] * len(activities)
        for number in listing.order:
            activity, team = activities[number], listing.teams[number]
            ready = max(listing.earliest_starts[number], ready_at(activity, team, layout))
            layout[number] = loads.place(activity, team, ready)
        return self.completed(layout, loads)

    def completed(self, layout: list[Placed], loads: Loads) -> Layout:
        shift_late(self.network, layout, loads)
        self.effort += loads.tries
        return layout


class PriorityRules:
    """Each method is one pass. `written` is None for a project without dates."""

    def __init__(self, scheduler: SerialScheduler, written: Layout | None) -> None:
        self._scheduler, self._network = scheduler, scheduler.network
        teams = [activity.teams[0] for activity in self._network.activities]
        dates = [placed.start for placed in written] if written else scheduler.any_time
        order = scheduler.order([placed[:2] for placed in written] if written else dates)
        self.as_written = ActivityList(order, teams, dates, {})
        """In the order written, by the people written, and nothing earlier than written."""

    @cached_property
    def earliest(self) -> Layout:
        return earliest_layout(self._network)

    @cached_property
    def levelled(self) -> Layout:
        return self._scheduler.layout(self.as_written)

    @cached_property
    def packed(self) -> Layout:
        """As `levelled`, but with everything as early as it fits."""
        return self._scheduler.layout(self.as_written._replace(earliest_starts=self._scheduler.any_time))

    @cached_property
    def shared_out(self) -> Layout:
        """As `levelled`, but where there is a choice, by those who have had the least work so far."""
        if not self._network.has_choice:
            return self.levelled
        given: dict[str, timedelta] = defaultdict(timedelta)
        teams = []
        for activity in self._network.activities:
            teams.append(min(activity.teams, key=lambda team: sum(map(given.__getitem__, team.people), team.reach)))
            for person in teams[-1].people:
                given[person] += teams[-1].reach
        return self._scheduler.layout(self.as_written._replace(teams=teams))

    def others(self) -> Iterator[Layout]:
        """Those that look ahead. They are made one at a time, so that a caller can stop."""
        scheduler, network = self._scheduler, self._network
        most = scheduler.capacities.most_hires
        if most:
            yield scheduler.layout(self.as_written._replace(hires=most))
            yield self._hiring()
        for order in self._orders():
            yield scheduler.layout(ActivityList(order, self.as_written.teams, scheduler.any_time, {}))
            if len(order) < sum(len(activity.teams) for activity in network.activities) <= _MOST_TEAMS_COMPARED:
                for patient in (False, True) if network.is_priced else (False,):
                    yield self._choosing(order, patient)

    def _orders(self) -> Iterator[list[int]]:
        """By latest start. Then with what leads to a fixed date first, and for a portfolio a project at a time."""
        network, order = self._network, self._scheduler.order
        finishes = network.finishes(self.earliest)
        latest = latest_starts(
            network,
            self.as_written.teams,
            lambda a, team: [Limit(finishes[a.row.project], True, "deadline"), *self._limits(a, team)],
        )
        yield order(latest)
        fixed = latest_starts(
            network,
            self.as_written.teams,
            lambda a, t: [*network.leaving_limits(t), *(k for k in a.limits if k.is_fixed)],
        )
        for first in (fixed, self._in_time):
            if any(moment < datetime.max for moment in first):
                yield order(list(zip(fixed, first, latest, strict=True)))
        if network.project.subprojects:
            work: dict[str, float] = defaultdict(float)
            for activity in network.activities:
                work[activity.row.project] += activity.teams[0].reach.total_seconds()
            # Smith's rule: the least work for each unit of weight comes first.
            turn = {p.name: (-float(p.priority) / (work[p.name] or 1), p.name) for p in network.project.subprojects}
            turns = [turn.get(activity.row.project, (0.0, "")) for activity in network.activities]
            yield order(list(zip(fixed, turns, latest, strict=True)))

    def _limits(self, activity: Activity, team: Team) -> list[Limit]:
        network = self._network
        ends = filter(None, (network.deadlines.get(name) for name in {None, activity.row.project}))
        return [*activity.limits, *network.leaving_limits(team), *(Limit(end, True, "deadline") for end in ends)]

    @cached_property
    def _in_time(self) -> list[datetime]:
        """The latest starts that keep every date."""
        return latest_starts(self._network, self.as_written.teams, self._limits)

    @cached_property
    def most_urgent_first(self) -> list[int]:
        return self._scheduler.order(self._in_time)

    def _choosing(self, order: Sequence[int], patient: bool) -> Layout:
        """Each task goes to the team that finishes it first, or if `patient` to the cheapest that is in time."""
        network, loads = self._network, self._scheduler.loads({})
        layout: list = [None] * len(order)
        engaged = set(network.engaged)

        def rank(number: int, placed: Placed) -> tuple:
            has_left = any(placed.finish > limit.moment for limit in network.leaving_limits(placed.team))
            cost = cost_of(network.activities[number], placed, network.clocks)
            cost += sum(network.project.resource[name].hire_cost for name in placed.team.people if name not in engaged)
            can_wait = patient and placed.start <= self._in_time[number]
            return has_left, datetime.min if can_wait else placed.finish, cost, placed.finish

        for number in order:
            activity = network.activities[number]
            found = (loads.find(activity, team, ready_at(activity, team, layout)) for team in activity.teams)
            layout[number] = min(found, key=lambda placed: rank(number, placed))
            loads.take(layout[number])
            engaged.update(layout[number].team.people)
        return self._scheduler.completed(layout, loads)

    def _hiring(self) -> Layout:
        """Someone is hired only when a task would otherwise start too late to keep every date."""
        network, most = self._network, self._scheduler.capacities.most_hires
        loads, unloaded = self._scheduler.loads({}), self._scheduler.loads(most)
        layout: list = [None] * len(network.activities)
        for number in self.most_urgent_first:
            activity, team = network.activities[number], self.as_written.teams[number]
            ready = ready_at(activity, team, layout)
            soonest = unloaded.find(activity, team, ready)
            latest = max(soonest.start, self._in_time[number])
            while (placed := loads.find(activity, team, ready)).start > latest:
                wanted = (*loads.short_of(loads.lay(soonest.team, latest)), *loads.short_of(soonest))
                if (name := next((name for name in wanted if loads.hires[name] < most.get(name, 0)), None)) is None:
                    break
                loads.hire(name)
            layout[number] = placed
            loads.take(placed)
        return self._scheduler.completed(layout, loads)
