"""The critical path method on the real calendars: the forward pass, the backward pass, and the dates as written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from dgpjax.planning.project.work_time import MINUTE, on_the_minute, whole_minutes
from dgpjax.planning.scheduling.activities import Activity, Limit
from dgpjax.planning.scheduling.loads import Loads
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Placed, earliest, finish_for, lay, ready_at, start_for
from dgpjax.planning.scheduling.prices import Span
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
    shift_late(network, layout, None)
    return layout


def _written_start(activity: Activity, layout: Layout) -> datetime:
    row, team = activity.row, activity.teams[0]
    if row.progress:
        causes = earliest(activity, team, layout)
        return max(
            moment for moment, why in causes if why.kind == "recorded" or (why.link and why.link.binds_remaining)
        )
    if row.placed == "manual" and row.start:
        return next(bound.moment for bound in activity.bounds if bound.reason.kind == "date")
    ready = ready_at(activity, team, layout)
    if row.levelling_delay:
        ready = min((demand.clock.start_after(ready) for demand in team.demands), default=ready)
        ready += whole_minutes(row.levelling_delay)
    if row.start and on_the_minute(row.start) < ready:
        for moment, on_finish, what in activity.limits:
            if what not in ("deadline", "link"):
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


def latest_starts(
    network: Network, teams: Sequence[Team], limits: Callable[[Activity, Team], Iterable[Limit]]
) -> list[datetime]:
    """The backward pass from each task's `limits`. A task that none of them binds has `datetime.max`."""
    dates: list[Span | None] = [None] * len(teams)
    for number, team in reversed(list(enumerate(teams))):
        own = limits(network.activities[number], team)
        if start := _latest_start(team, [*own, *_set_by_successors(network, number, dates)]):
            dates[number] = start, finish_for(team, start)
    return [span[0] if span else datetime.max for span in dates]


def _set_by_successors(network: Network, number: int, dates: Sequence[Span | Placed | None]) -> Iterator[Limit]:
    return (edge.limit(span[0], span[1]) for after, edge in network.successors[number] if (span := dates[after]))


def _latest_start(team: Team, limits: Iterable[Limit]) -> datetime | None:
    return min((start_for(team, k.moment) if k.on_finish else k.moment for k in limits), default=None)


def shift_late(network: Network, layout: list[Placed], loads: Loads | None) -> None:
    """Moves each task that is to be as late as possible up to its successors, its limits or its project's finish."""
    finishes = network.finishes(layout) if network.late else {}
    for number in reversed(network.late):
        activity, placed = network.activities[number], layout[number]
        limits = [Limit(finishes[activity.row.project], True, "deadline"), *activity.limits]
        limits += [*network.leaving_limits(placed.team), *_set_by_successors(network, number, layout)]
        start = _latest_start(placed.team, limits) or placed.start
        if activity.clock.between(placed.start, start) >= MINUTE:
            if loads:
                loads.release(placed)
            layout[number] = _last_fit(network, number, layout, start, loads)
            if loads:
                loads.take(layout[number])


def _last_fit(network: Network, number: int, layout: Layout, latest: datetime, loads: Loads | None) -> Placed:
    activity, placed, start = network.activities[number], layout[number], latest
    team, afters = placed.team, network.successors[number]
    clock = team.demands[0].clock if team.demands else activity.clock

    def delays_another(trial: Placed) -> bool:
        return any(edge.allows(*trial[:2]) > layout[after].at(edge.to_finish) for after, edge in afters)

    while start > placed.start:
        trial = lay(team, start, network.clocks)
        if trial.start > latest or delays_another(trial):
            # It has met the edge of a shift, where the same working time stands for two moments.
            closing = clock.finish_after(start)
            start = closing if closing < start and not team.demands else closing - MINUTE
        elif loads and (obstacle := loads.obstacle(activity, trial)):
            start = min(start_for(team, network.clocks.closing(obstacle[0])), clock.finish_after(start) - MINUTE)
        else:
            return trial
    return placed
