"""What the links, constraints and progress of the rows mean for the work that is still to do."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, time
from functools import cached_property
from typing import Literal, NamedTuple

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime, evening, on_the_minute, whole_minutes
from dgpjax.planning.scheduling.activities import Activity, Bound, Done, Edge, Effort, Limit
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Placed, finish_for, lay, ready_at, start_for
from dgpjax.planning.scheduling.teams import Team, remaining_of


class Written(NamedTuple):
    """What a plan takes over from the plan as written."""

    broken: Collection[tuple[str, str]]
    """As (predecessor, task): the links that work has already broken, which are left out."""
    starts: Mapping[str, datetime]


def network_of(project: Project, outline: Outline, as_written: bool, written: Written | None = None) -> Network:
    network = Network(project, outline, as_written)
    _Builder(network, written or Written((), {})).build()
    return network


class _Builder:
    """Turns each row's links, constraints and progress into the edges, bounds and limits of its activity."""

    def __init__(self, network: Network, written: Written) -> None:
        self._network, self._written = network, written
        self.project, self.outline, self.clocks = network.project, network.outline, network.clocks
        self.as_written, self.number, self.done = network.as_written, network.number, network.done
        self._own_starts = {part.name: part.start for part in self.project.subprojects if part.start}

    def build(self) -> None:
        activities, teams = self._network.activities, self._teams()
        if self._needs_all_hours(teams):
            self.clocks.staffed.add(self.clocks.always)
        for task in self.outline.order:
            row = self.project.row[task]
            if row.progress:
                self.done[task] = self._recorded(row, teams[task][0])
            if not (row.is_finished or row.level_of_effort):
                self.number[task] = len(activities)
                activities.append(self._activity(row, teams[task]))
        self._network.efforts.update(self._efforts(teams))
        if not self.as_written and any(activity.row.stays for activity in activities):
            self._pin(activities)

    def _teams(self) -> dict[str, tuple[Team, ...]]:
        findings, teams = Findings(), {}
        for row in self.project.tasks:
            try:
                teams[row.id] = self._network.eligibility.teams(row)
            except CellError as error:
                findings.fault(row.place, f"nobody can do {shown(row.name)}: {error}")
        findings.raise_faults()
        return teams

    def _needs_all_hours(self, teams: Mapping[str, tuple[Team, ...]]) -> bool:
        """Outside working hours, a task of elapsed time can clash only with another such task or with a booking."""
        project, held = self.project, Counter[str]()
        for row in project.tasks:
            if row.elapsed and not (row.is_finished or row.level_of_effort):
                held.update({name for team in teams[row.id] for name in (team.candidates if team.crews else team.held)})
        return any(
            count > 1
            or project.resource[name].later_capacities
            or project.absences[name]
            or project.part_bookings[name]
            for name, count in held.items()
        )

    def _pin(self, activities: list[Activity]) -> None:
        """A task that stays must start as written, or as much later as it would with no levelling at all."""
        unlevelled: list[Placed] = []
        for number, activity in enumerate(activities):
            row, team = activity.row, activity.teams[0]
            if row.stays and (start := self._written.starts.get(row.id)):
                activity = replace(
                    activity, bounds=(*activity.bounds, Bound(start, False, Reason("date", moment=start)))
                )
            unlevelled.append(lay(team, ready_at(activity, team, unlevelled), self.clocks))
            if row.stays:
                limit = Limit(unlevelled[-1].start, False, "stays")
                activities[number] = replace(activity, limits=(*activity.limits, limit))

    def _efforts(self, teams: Mapping[str, tuple[Team, ...]]) -> Iterator[tuple[str, Effort]]:
        project = self.project
        rows = [row for row in project.tasks if row.level_of_effort and not row.is_finished]
        links: dict[str, list[tuple[str, Edge, bool]]] = {row.id: [] for row in rows}
        for row in project.rows if rows else ():
            for link in row.links:
                if row.id in links and self.outline.driving[link.task]:
                    links[row.id].append((link.task, self._edge(row, link.task, link), True))
                elif link.task in links and self.outline.driving[row.id]:
                    links[link.task].append((row.id, self._edge(row, link.task, link), False))
        for row in rows:
            bounds = (bound for bound in self._earliest_starts(row, is_free=False) if bound.reason.kind != "date")
            not_before = on_the_minute(max(bound.moment for bound in bounds))
            yield row.id, Effort(row, teams[row.id][0], self._clock(row), not_before, tuple(links[row.id]))

    def _clock(self, row: Row) -> WorkTime:
        return self.clocks.elapsed if row.elapsed else self.clocks.of(self.clocks.base([row.calendar]))

    def _recorded(self, row: Row, team: Team) -> Done:
        assert row.progress and row.progress.start
        clock, start = self._clock(row), on_the_minute(row.progress.start)
        worked = max(NO_TIME, team.duration - remaining_of(row, team.duration))
        if start.time() == time() and clock.start_after(start).date() == start.date():
            start = clock.start_after(start)
        if row.progress.finish is None:
            return Done(start, clock.finish_after(start, worked) if worked else start, team)
        finish = row.progress.finish
        if finish == evening(finish.date()) and clock.finish_after(finish).date() == finish.date():
            finish = clock.finish_after(on_the_minute(finish))
        return Done(start, max(start, on_the_minute(finish)) if team.duration else start, team)

    def _activity(self, row: Row, teams: tuple[Team, ...]) -> Activity:
        edges, bounds, limits = [], [], []
        pinned = _mandatory_dates(row, teams[0])
        for before, link in self._links(row):
            is_past = link.type == "SS" or (before, row.id) in self._written.broken
            if row.progress and is_past and not link.binds_remaining:
                continue
            edge = self._edge(row, before, link)
            is_open = before in self.number and (link.binds_remaining or not (edge.from_start and before in self.done))
            if pinned:
                if is_open:  # The link gives way, but levelling must not break it where it need not.
                    earlier = self._network.activities[edge.before]
                    self._network.activities[edge.before] = replace(
                        earlier, limits=(*earlier.limits, edge.limit(*pinned))
                    )
            elif is_open:
                edges.append(edge)
            elif link.binds_remaining or not row.progress:
                bounds.append(Bound(edge.allows(*self.done[before][:2]), edge.to_finish, edge.reason))
        for kind, moment in self._constraints(row):
            if kind in ("SNET", "FNET", "MSO", "MFO") and not row.progress:
                bounds.append(Bound(moment, kind in ("FNET", "MFO"), Reason("constraint", moment=moment, what=kind)))
            if kind in ("FNLT", "MFO") or (kind in ("SNLT", "MSO") and not row.progress):
                limits.append(Limit(on_the_minute(moment), kind in ("FNLT", "MFO"), kind))
        owners = (*self.outline.above[row.id], row)
        limits += [Limit(on_the_minute(owner.deadline), True, "deadline") for owner in owners if owner.deadline]
        bounds += self._earliest_starts(row, is_free=not self.outline.links[row.id] and not bounds)
        bounds = [bound._replace(moment=self._settled(row, bound)) for bound in bounds]
        return Activity(row, teams, tuple(edges), tuple(bounds), tuple(limits), self._clock(row), self.done.get(row.id))

    def _links(self, row: Row) -> list[tuple[str, Dependency]]:
        """As written, a manual summary keeps its date, so its links and those above it do not reach its tasks."""
        links, owners = self.outline.links[row.id], self.outline.above[row.id]
        manual = [depth for depth, owner in enumerate(owners) if owner.placed == "manual" and owner.start]
        if not (self.as_written and manual):
            return links
        inner = {link for owner in (*owners[manual[-1] + 1 :], row) for link in owner.links}
        return [(before, link) for before, link in links if link in inner]

    def _edge(self, row: Row, before: str, link: Dependency) -> Edge:
        lag = link.lag
        if link.share:
            lag += (self.project.row[link.task].duration or NO_TIME) * float(link.share)
        clock = (
            self.clocks.elapsed if link.elapsed else self.clocks.of(self.clocks.base([link.calendar or row.calendar]))
        )
        reason = Reason("link", before, link=link)
        return Edge(
            self.number.get(before, -1), link.type[0] == "S", link.type[1] == "F", whole_minutes(lag), clock, reason
        )

    def _constraints(self, row: Row) -> Iterator[Constraint]:
        """Its own, and its part in those of the summary rows above it."""
        yield from row.constraints
        for owner in self.outline.above[row.id]:
            for kind, moment in owner.constraints:
                on_finish = kind in ("FNET", "FNLT", "MFO")
                if row.id == (self.outline.closer(owner.id) if on_finish else self.outline.openers(owner.id)[0]):
                    yield Constraint(kind, moment)
                elif kind not in ("SNLT", "FNET"):
                    yield Constraint("FNLT" if on_finish else "SNET", moment)

    def _earliest_starts(self, row: Row, is_free: bool) -> Iterator[Bound]:
        """`is_free`: no link or constraint places it."""
        project = self.project
        assert project.start
        start = max(project.start, self._own_starts.get(row.project, project.start))
        opening = project.work_time.start_after(start) if row.elapsed or not row.duration else start
        if row.progress:
            yield Bound(max(self.done[row.id].finish, row.progress.resume or datetime.min), False, Reason("recorded"))
        else:
            yield Bound(min(opening, row.start or opening), False, Reason("start", moment=start))
        if project.not_before and not self.as_written:
            kind: Literal["today", "start"] = "today" if project.not_before.date() == project.today else "start"
            floor = project.not_before
            yield Bound(
                project.work_time.start_after(floor) if row.elapsed else floor, False, Reason(kind, moment=floor)
            )
        if row.progress or (project.ignore_dates and not self.as_written):
            return
        saved = project.as_saved or project
        is_dated = is_free and not row.levelling_delay and row.start and saved.start and row.start > saved.start
        if is_dated and row.start and saved.start and row.duration:
            is_dated = self._clock(row).between(saved.start, row.start) > NO_TIME
        if row.as_late_as_possible and row.placed != "manual":
            is_dated = self.as_written and row.placed == "date"
        else:
            is_dated = is_dated or row.placed != "links"
        if row.start and is_dated:
            yield Bound(row.start, False, Reason("date", moment=row.start))
        for owner in self.outline.above[row.id]:
            if owner.placed == "manual" and owner.start:
                floor = min(owner.start, row.start or owner.start)
                yield Bound(floor, False, Reason("date", moment=floor))

    def _settled(self, row: Row, bound: Bound) -> datetime:
        """A milestone has no working hours of its own to give a date its time of day."""
        moment, clock = bound.moment, self._clock(row)
        if not row.duration and moment.time() == time() and bound.reason.kind != "link":
            moment = clock.start_after(moment)
            if bound.reason.kind == "constraint" and not row.start and row.id in self._closing:
                moment = clock.finish_after(on_the_minute(evening(moment.date())))
        elif not row.duration and moment == evening(moment.date()):
            moment = clock.finish_after(on_the_minute(moment))
        try:
            return on_the_minute(moment)
        except OverflowError:
            raise InputError(f"{row.place}: the date {moment.date()} is too late; correct it") from None

    @cached_property
    def _closing(self) -> set[str]:
        """The milestones that no work follows. The project lasts through their day, not only up to its morning."""
        closing = {row.id for row in self.project.tasks if not row.duration}
        for task in reversed(self.outline.order):
            if task not in closing:
                closing.difference_update(before for before, _ in self.outline.links[task])
        return closing


def _mandatory_dates(row: Row, team: Team) -> tuple[datetime, datetime] | None:
    for kind, moment in row.constraints if row.mandatory and not row.progress else ():
        if kind in ("MSO", "MFO"):
            start = on_the_minute(moment) if kind == "MSO" else start_for(team, on_the_minute(moment))
            return start, finish_for(team, start)
    return None
