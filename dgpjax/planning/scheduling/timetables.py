"""A layout in the owner's terms: every row with its dates, people and costs."""

from collections.abc import Container, Sequence
from datetime import time, timedelta
from fractions import Fraction

from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, Timetable, last_day
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Assignment, Row
from dgpjax.planning.project.work_time import NO_TIME, on_the_minute
from dgpjax.planning.scheduling.activities import Done, Effort
from dgpjax.planning.scheduling.clocks import Piece
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Placed, wages_of
from dgpjax.planning.scheduling.prices import price
from dgpjax.planning.scheduling.spans import Spans
from dgpjax.planning.scheduling.teams import Demand, Team, remaining_of, window_of


class Timetables:
    def __init__(self, network: Network, project: Project) -> None:
        """`project` is the one that the timetables name."""
        self._network, self._project, self._spans = network, project, Spans(network)
        self._mornings = {part.name: part.alone.morning_milestones for part in project.subprojects if part.alone}
        self._other_costs = {row.id: self._other_cost(row) for row in project.rows}

    def of(self, layout: Layout, unmoved: Container[int] = ()) -> Timetable:
        """An `unmoved` activity shows its stored dates if no working time lies between those and its own."""
        network, slots = self._network, {}
        for row in self._project.tasks:
            if effort := network.efforts.get(row.id):
                slots[row.id] = self._effort(effort, layout)
                continue
            number = network.number.get(row.id)
            slots[row.id] = self._slot(row, network.done.get(row.id), None if number is None else layout[number])
            if self._mornings.get(row.project, self._project.morning_milestones) and not (row.duration or row.progress):
                slots[row.id] = self._in_the_morning(slots[row.id])
            if number in unmoved and not row.progress:
                slots[row.id] = self._with_stored_dates(row, slots[row.id])
        for row in self._project.rows:
            if row.is_summary:
                slots[row.id] = self._summary(row, [slots[task] for task in network.outline.under[row.id]])
        return Timetable(self._project, {row.id: slots[row.id] for row in self._project.rows})

    def _other_cost(self, row: Row) -> Fraction:
        used = ((member, self._project.resource[member.resource]) for member in row.team)
        return sum((price(member, what, NO_TIME) for member, what in used if what.kind != "work"), row.fixed_cost)

    def _slot(self, row: Row, done: Done | None, placed: Placed | None) -> Slot:
        first, last = done or placed, placed or done
        assert first and last
        team, demands = last.team, zip(placed.team.demands, placed.pieces, strict=True) if placed else ()
        to_do = {demand.person: self._stretches(demand, pieces) for demand, pieces in demands}
        worked = team.duration - remaining_of(row, team.duration)
        parts = []
        for member, cost in zip(team.members, wages_of(row, done, placed, self._network.clocks), strict=True):
            stretches = to_do.get(member.resource, ())
            if done:
                begin, end = window_of(member, team.duration)
                stretches = (*_recorded(done, min(end, worked) - begin), *stretches)
            parts.append(Part(member.resource, self._units(member, team), stretches, cost))
        whole = (
            next(iter(to_do.values()), ())
            if team.is_even and not (placed and row.elapsed)
            else self._joined(row, list(to_do.values()), last)
        )
        if done:
            whole = (*_recorded(done, worked), *whole)
        other = self._other_costs[row.id] + team.extra if team.extra else self._other_costs[row.id]
        return Slot(row.id, first.start, last.finish, whole, tuple(parts), other)

    def _units(self, member: Assignment, team: Team) -> Fraction:
        """A plan gives no more of someone than there is."""
        if member.units != 1 or self._project.resource[member.resource].capacity != 1:
            held = Fraction(team.held[member.resource], 100) if member.resource in team.held else member.units
            if not self._network.as_written and member.units - held >= Fraction(1, 100):
                return held
        return member.units

    def _stretches(self, demand: Demand, pieces: Sequence[Piece]) -> tuple[Stretch, ...]:
        own = self._network.project.work_time
        stretches: list[Stretch] = []
        for start, finish, _, _ in pieces:
            work = demand.hours.between(start, finish)
            if stretches and not any(time.between(stretches[-1].finish, start) for time in (own, demand.clock)):
                start, _, before, _ = stretches.pop()
                work += before
            stretches.append(Stretch(start, finish, work))
        return tuple(stretches)

    def _joined(self, row: Row, each: list[tuple[Stretch, ...]], whole: Placed | Done) -> tuple[Stretch, ...]:
        """When anyone works."""
        if row.elapsed and not row.pauses:
            return (Stretch(whole.start, whole.finish, whole.finish - whole.start),)
        own, joined = self._network.project.work_time, list[Stretch]()
        for stretch in sorted(stretch for stretches in each for stretch in stretches):
            if joined and own.between(joined[-1].finish, stretch.start) <= NO_TIME:
                start, finish, work, _ = joined.pop()
                finish = max(finish, stretch.finish)
                stretch = Stretch(start, finish, max(work, stretch.work, own.between(start, finish)))
            joined.append(stretch)
        return tuple(joined)

    def _effort(self, effort: Effort, layout: Layout) -> Slot:
        row, clock, done = effort.row, effort.clock, self._network.done.get(effort.row.id)
        start, finish = span = self._spans.of_effort(effort, layout)
        stretches = _recorded(done, clock.between(*done[:2])) if done else ()
        if (resumes := clock.start_after(effort.not_before) if done else start) < finish:
            stretches = *stretches, Stretch(resumes, finish, clock.between(resumes, finish))
        wages = zip(effort.team.members, self._spans.effort_wages(effort, span), strict=True)
        parts = tuple(Part(member.resource, member.units, stretches, wage) for member, wage in wages)
        return Slot(row.id, start, finish, stretches, parts, self._other_costs[row.id] + effort.team.extra)

    def _summary(self, row: Row, tasks: Sequence[Slot]) -> Slot:
        start, finish = min(slot.start for slot in tasks), max(slot.finish for slot in tasks)
        wages = self._spans.summary_wages(row, (start, finish))
        parts = (Part(member.resource, member.units, (), wage) for member, wage in wages)
        return Slot(row.id, start, finish, (), tuple(parts), self._other_costs[row.id])

    def _in_the_morning(self, milestone: Slot) -> Slot:
        moment = self._network.project.work_time.start_after(milestone.start)
        ends = (self._network.deadlines.get(name) for name in (None, self._project.row[milestone.task].project))
        is_late = any(end and milestone.last_day < end.date() <= moment.date() for end in ends)
        return milestone if is_late else milestone._replace(start=moment, finish=moment)

    def _with_stored_dates(self, row: Row, slot: Slot) -> Slot:
        if not row.start:
            return slot
        clock = self._network.activities[self._network.number[row.id]].clock
        finish = row.finish if row.finish and slot.stretches else row.start if not slot.stretches else slot.finish
        if clock.between(on_the_minute(row.start), slot.start) or clock.between(on_the_minute(finish), slot.finish):
            return slot
        if not slot.stretches:
            keep = row.start.time() == time() and row.start.date() == slot.start.date()
            return slot if keep else slot._replace(start=row.start, finish=row.start)
        return slot._replace(
            start=row.start if row.start.date() < slot.start.date() else slot.start,
            finish=finish if last_day(row.start, finish) > slot.last_day else slot.finish,
        )


def _recorded(done: Done, work: timedelta) -> tuple[Stretch, ...]:
    return (Stretch(done.start, done.finish, work, done=True),) if work > NO_TIME else ()
