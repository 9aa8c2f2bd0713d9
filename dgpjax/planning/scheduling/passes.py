"""Dates without a search: as the file has them, as early as links allow, and one task after another."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from dgpjax.planning.project.outline import linked_order
from dgpjax.planning.project.work_time import on_the_minute, whole_minutes
from dgpjax.planning.scheduling.activities import Activity
from dgpjax.planning.scheduling.loads import Loads, plannable_capacities
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Placed, lay, ready_at, start_for
from dgpjax.planning.scheduling.teams import Team


def earliest_layout(network: Network) -> Layout:
    """With capacities ignored, and each task's first team."""
    layout: list[Placed] = []
    for activity in network.activities:
        team = activity.teams[0]
        layout.append(lay(team, ready_at(activity, team, layout), network.clocks))
    return layout


def written_layout(network: Network) -> Layout:
    """As `earliest_layout`, but with levelling delays, and with the links that the file's own program lets break."""
    layout: list[Placed] = []
    for activity in network.activities:
        layout.append(lay(activity.teams[0], _written_start(activity, layout), network.clocks))
    return layout


def _written_start(activity: Activity, layout: Layout) -> datetime:
    row, team = activity.row, activity.teams[0]
    if row.progress:
        return next(bound.moment for bound in activity.bounds if bound.reason.kind == "recorded")
    if row.placed == "manual" and row.start:
        return next(bound.moment for bound in activity.bounds if bound.reason.kind == "date")
    ready = ready_at(activity, team, layout)
    if row.levelling_delay:
        ready = min((s.clock.start_after(ready) for s in team.demands), default=ready)
        ready += whole_minutes(row.levelling_delay)
    if row.start and on_the_minute(row.start) < ready:
        for moment, on_finish, what in activity.limits:
            if what != "deadline":
                latest = start_for(team, moment) if on_finish else moment
                ready = min(ready, max(latest, on_the_minute(row.start)))
    return ready


def links_broken_by_work(network: Network, layout: Layout) -> set[tuple[str, str]]:
    """As (predecessor, task): the links that a started task does not wait for."""
    broken = set()
    for activity, placed in zip(network.activities, layout, strict=True):
        for edge in activity.edges if activity.row.progress else ():
            allowed = edge.allows(*layout[edge.before][:2])
            if activity.clock.between(allowed, placed.finish if edge.to_finish else placed.start).days < 0:
                broken.add((network.activities[edge.before].row.id, activity.row.id))
    return broken


class ActivityList(NamedTuple):
    """All that a serial pass decides by. `teams` and `earliest_starts`, the earliest starts, are by activity."""

    order: Sequence[int]
    teams: Sequence[Team]
    earliest_starts: Sequence[datetime]


class SerialScheduler:
    """Places each task in turn, as early as it fits beside those before it."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.effort = 0
        """Grows with the time spent, but is the same in every run."""
        self._predecessors = [[edge.before for edge in activity.edges] for activity in network.activities]
        self._capacities = plannable_capacities(network)
        self._laid: dict = {}

    def order(self, ranks: Sequence) -> list[int]:
        return linked_order(self._predecessors, ranks)

    def layout(self, listing: ActivityList) -> Layout:
        activities = self.network.activities
        loads = Loads(self._capacities, self.network.clocks, self._laid)
        layout: list = [None] * len(activities)
        for number in listing.order:
            activity, team = activities[number], listing.teams[number]
            layout[number] = loads.place(
                activity, team, max(listing.earliest_starts[number], ready_at(activity, team, layout))
            )
        self.effort += loads.tries
        return layout


Recipe, Serial = ActivityList, SerialScheduler
