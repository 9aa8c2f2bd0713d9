"""A network as the model's problem.

The model has one time axis. What it cannot say, such as a lag in elapsed time, is measured where a reference layout
has it. The search therefore sees a close search_model, and the finished plan is checked against its own measures.
"""

from collections.abc import Callable, Iterator
from datetime import timedelta
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

from dgpjax.model.problem import Problem
from dgpjax.model.schedule import Placement
from dgpjax.planning.outcome.timetable import Timetable, ratio
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.project import distinct
from dgpjax.planning.project.rows import LinkType
from dgpjax.planning.project.work_time import MINUTE, morning
from dgpjax.planning.scheduling.activities import Activity, Edge
from dgpjax.planning.scheduling.draft import Draft, Job, Way
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.passes import earliest_layout
from dgpjax.planning.scheduling.placing import Layout, Placed, lay, start_for
from dgpjax.planning.scheduling.pools import Pools
from dgpjax.planning.scheduling.staffing import FINEST_UNIT
from dgpjax.planning.scheduling.teams import Team


class SearchModel(NamedTuple):
    """A problem to search. Its tasks are the network's activities, and their modes the teams."""

    problem: Problem
    axis: Axis
    exact_until: int
    """Up to this time the problem is the project itself. It is -1 where anything was measured or rounded."""


class Checkable(NamedTuple):
    """A finished plan as a schedule, with the work that is done and every cost."""

    problem: Problem
    axis: Axis
    schedule: tuple[Placement, ...]


class Formulation:
    def __init__(self, network: Network, reference: Callable[[], Layout]) -> None:
        """`reference` gives any plan, and is asked only if something must be measured."""
        self._network, self._clocks, self._project = network, network.clocks, network.project
        self._pools, self._reference = Pools(network), cache(reference)
        self._shared_ways: dict[tuple[Team, ...], tuple[Way, ...]] = {}
        self._is_exact = True

    def to_search(self, priced: bool) -> SearchModel:
        network, position = self._network, self._clocks.position
        jobs = [self._job(number, self._reference) for number in range(len(network.activities))]
        if not network.has_choice and any(job.due is not None for job in jobs):
            # A date that no plan keeps would hide from the search how near it has come.
            soonest = (position(placed.finish) for placed in earliest_layout(network))
            jobs = [j if j.due is None else j._replace(due=max(j.due, at)) for j, at in zip(jobs, soonest, strict=True)]
        origin = min(position(bound.moment) for a in network.activities for bound in a.bounds if not bound.on_finish)
        origin = origin if priced else min(job.release for job in jobs)
        horizon = self._horizon(jobs, origin, self._reference)
        draft = self._draft(jobs, origin, horizon, with_deadline=priced)
        fitting = draft.largest_unit(self._project.day // MINUTE)
        unit = max(fitting, FINEST_UNIT // MINUTE)
        exact_until = (horizon - origin) // unit if self._is_exact and unit == fitting else -1
        return SearchModel(draft.problem(unit, priced), self._axis(origin, unit), exact_until)

    def to_check(self, layout: Layout, timetable: Timetable) -> Checkable:
        assert self._project.start
        position, taken = self._clocks.position, set(self._project.row)
        entries = [entry for n in range(len(layout)) for entry in self._entries(n, layout, timetable, taken)]
        for row in self._project.rows:
            slot = timetable.slots[row.id]
            if slot.cost if row.is_summary else row.is_finished:
                job = Job(row.id, (Way(0, {}, slot.cost),), (), position(slot.finish))
                entries.append(_Entry(job, 0, [(job.release, job.release)]))
        jobs = [entry.job for entry in entries]
        moments = [moment for entry in entries for span in entry.spans for moment in span]
        origin = position(min(self._project.start, timetable.start))
        horizon = max(self._horizon(jobs, origin, lambda: layout), *moments)
        draft = self._draft(jobs, origin, horizon, with_deadline=True)
        unit = draft.largest_unit(self._project.day // MINUTE, moments)
        problem = draft.problem(unit, priced=True)
        schedule = []
        for task, (job, way, spans) in zip(problem.tasks, entries, strict=True):
            times = tuple(((begin - origin) // unit, (end - origin) // unit) for begin, end in spans)
            start, finish, uses = times[0][0], times[-1][1], job.ways[way].uses
            resource = next(iter(uses)) if len(uses) == 1 and finish > start else None
            segments = times if task.pausable and finish > start else None
            schedule.append(Placement(job.id, resource, start, finish, segments, way if task.modes else None))
        return Checkable(problem, self._axis(origin, unit), tuple(schedule))

    def _entries(self, number: int, layout: Layout, timetable: Timetable, taken: set[str]) -> Iterator["_Entry"]:
        """Where people come and go within a task, each of them is a task of its own."""
        job, placed = self._job(number, lambda: layout), layout[number]
        chosen, cost = self._network.activities[number].teams.index(placed.team), timetable.slots[job.id].cost
        begin, end = self._clocks.position(placed.start), self._clocks.position(placed.finish)
        if (extra := cost - placed.team.cost) != 0:
            job = job._replace(ways=tuple(way._replace(cost=way.cost + extra) for way in job.ways))
        if self._pools.can_express(placed.team):
            yield _Entry(job, chosen, [piece[2:] for piece in placed.pieces[0]] if placed.pieces else [(begin, end)])
            return
        ways = (*job.ways[:chosen], Way(end - begin, {}, cost), *job.ways[chosen + 1 :])
        yield _Entry(job._replace(ways=ways), chosen, [(begin, end)])
        for strand, pieces in zip(placed.team.strands, placed.pieces, strict=True):
            if strand.person and pieces:
                taken.add(name := distinct(f"{job.id}: {strand.person}", taken))
                way = Way(sum(p.end - p.begin for p in pieces), {strand.person: strand.amount}, Fraction(0))
                part = Job(name, (way,), [(job.id, "SS", pieces[0].begin - begin)], job.release, end, True)
                yield _Entry(part, 0, [piece[2:] for piece in pieces])

    def _job(self, number: int, reference: Callable[[], Layout]) -> Job:
        activity, position = self._network.activities[number], self._clocks.position
        teams = activity.teams
        links = dict.fromkeys(self._link(edge, number, reference) for edge in activity.edges)
        release = max(
            min(start_for(team, moment) for team in teams) if on_finish else moment
            for moment, on_finish, _ in activity.bounds
        )
        dues = [
            moment if on_finish else max(lay(team, moment, self._clocks).finish for team in teams)
            for moment, on_finish, _ in activity.limits
        ]
        by_other_end = any(b.on_finish for b in activity.bounds) or not all(k.on_finish for k in activity.limits)
        if by_other_end and (len(teams) > 1 or activity.pausable is True):
            self._is_exact = False
        ways = self._ways(teams, lambda: reference()[number])
        due = position(min(dues)) if dues else None
        return Job(activity.row.id, ways, list(links), position(release), due, self._pausable(activity))

    def _ways(self, teams: tuple[Team, ...], reference: Callable[[], Placed]) -> tuple[Way, ...]:
        if teams in self._shared_ways:
            return self._shared_ways[teams]
        ways = tuple(Way(self._length(team, reference), self._pools.uses(team), team.cost) for team in teams)
        if all(map(self._pools.can_express, teams)):
            self._shared_ways[teams] = ways
        else:
            self._is_exact = False
        if any(map(self._pools.has_part_bookings, teams)):
            self._is_exact = False
        return ways

    def _length(self, team: Team, reference: Callable[[], Placed]) -> int:
        if self._pools.can_express(team):
            return team.reach // MINUTE
        placed = lay(team, reference().start, self._clocks)
        begin, end = self._clocks.position(placed.start), self._clocks.position(placed.finish)
        worked = max((sum(piece.end - piece.begin for piece in pieces) for pieces in placed.pieces), default=0)
        return max(worked, end - begin - self._pools.away_within(team, begin, end))

    def _pausable(self, activity: Activity) -> bool | Literal["bookings"]:
        teams = activity.teams
        if activity.pausable is True:
            return any(team.people for team in teams) or ("bookings" if self._pools.has_own_hours(teams[0]) else False)
        own_hours, absences = self._pools.breaks(teams)
        if own_hours and absences and not activity.pausable:
            self._is_exact = False
        return "bookings" if own_hours or (absences and activity.pausable) else False

    def _link(self, edge: Edge, number: int, reference: Callable[[], Layout]) -> tuple[str, LinkType, int]:
        assert edge.reason.task and edge.reason.link
        clocks, teams = self._clocks, self._network.activities[number].teams
        lag = edge.lag // MINUTE
        ends_off_the_axis = edge.to_finish and any(s.clock is not clocks.axis for team in teams for s in team.strands)
        if ends_off_the_axis or (lag and edge.clock is not clocks.axis):
            self._is_exact = False
            before, team = reference()[edge.before], reference()[number].team
            allowed = edge.allows(before.start, before.finish)
            if edge.to_finish:
                allowed = min(allowed, lay(team, start_for(team, allowed), clocks).finish)
            lag = clocks.position(allowed) - clocks.position(before.start if edge.from_start else before.finish)
        return edge.reason.task, edge.reason.link.type, lag

    def _horizon(self, jobs: list[Job], origin: int, reference: Callable[[], Layout]) -> int:
        def a_finish() -> int:
            return max([origin, *(self._clocks.position(placed.finish) for placed in reference())])

        return self._pools.horizon(origin, max(job.release for job in jobs), a_finish)

    def _draft(self, jobs: list[Job], origin: int, horizon: int, with_deadline: bool) -> Draft:
        project, deadline = self._project, None
        if with_deadline and project.deadline:
            deadline = self._clocks.position(morning(project.deadline + timedelta(1)))
        overhead = project.overhead / ratio(project.day, MINUTE)
        if overhead and self._clocks.axis is not project.work_time:
            self._is_exact = False
            span = self._clocks.opening(origin), self._clocks.opening(horizon)
            overhead *= ratio(project.work_time.between(*span), self._clocks.axis.between(*span))
        return Draft(project.name, jobs, self._pools.until(origin, horizon), origin, deadline, overhead)

    def _axis(self, origin: int, unit: int) -> Axis:
        return Axis(self._clocks.axis, self._clocks.opening(origin), unit * MINUTE)


class _Entry(NamedTuple):
    job: Job
    way: int
    spans: list[tuple[int, int]]
