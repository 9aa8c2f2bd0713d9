"""The work still to do, as tasks that wait only for each other and for dates."""

from collections.abc import Collection, Iterator
from datetime import datetime, time
from functools import cached_property
from typing import Literal

from dgpjax.model.errors import InputError
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.outcome.plan import Reason
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.project.work_time import NO_TIME, WorkTime, evening, on_the_minute, whole_minutes
from dgpjax.planning.scheduling.activities import Activity, Bound, Done, Edge, Limit
from dgpjax.planning.scheduling.clocks import Clocks
from dgpjax.planning.scheduling.staffing import Staffing
from dgpjax.planning.scheduling.teams import Team, remaining_of


class Network:
    """`activities` follow their predecessors. The links in `broken`, as (predecessor, task), are left out."""

    def __init__(
        self, project: Project, outline: Outline, as_written: bool, broken: Collection[tuple[str, str]] = ()
    ) -> None:
        self.project, self.outline, self.as_written, self._broken = project, outline, as_written, broken
        self.clocks = Clocks(project, with_absences=not as_written)
        self.activities: list[Activity] = []
        self.number: dict[str, int] = {}
        self.done: dict[str, Done] = {}
        teams = self._teams()
        for task in outline.order:
            row = project.row[task]
            if row.progress:
                self.done[task] = self._recorded(row, teams[task][0])
            if not row.is_finished:
                self.number[task] = len(self.activities)
                self.activities.append(self._activity(row, teams[task]))

    @cached_property
    def has_choice(self) -> bool:
        return any(len(activity.teams) > 1 for activity in self.activities)

    @cached_property
    def is_priced(self) -> bool:
        """Who does what changes the cost. Otherwise the soonest plan is the cheapest too."""
        if self.project.problem:
            return True
        choices = {activity.teams for activity in self.activities if len(activity.teams) > 1}
        hires = any(person.hire_cost for person in self.project.people)
        return any(
            hires or len({team.cost for team in teams}) > 1 or any(team.is_priced_by_date for team in teams)
            for teams in choices
        )

    def _teams(self) -> dict[str, tuple[Team, ...]]:
        staffing, findings, teams = Staffing(self.clocks, self.as_written), Findings(), {}
        for row in self.project.tasks:
            try:
                teams[row.id] = staffing.teams(row)
            except CellError as error:
                findings.fault(row.place, f"nobody can do {shown(row.name)}: {error}")
        findings.raise_faults()
        return teams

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
        for before, link in self._links(row):
            if row.progress and (link.type == "SS" or (before, row.id) in self._broken):
                continue
            edge = self._edge(row, before, link)
            if before in self.number and not (edge.from_start and before in self.done):
                edges.append(edge)
            elif not row.progress:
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
        opening = project.work_time.start_after(project.start) if row.elapsed or not row.duration else project.start
        if row.progress:
            yield Bound(max(self.done[row.id].finish, row.progress.resume or datetime.min), False, Reason("recorded"))
        else:
            yield Bound(min(opening, row.start or opening), False, Reason("start", moment=project.start))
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
        if row.start and (row.placed != "links" or is_dated):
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
