"""Reading who works on a task, when within it and at what cost, and where the task is split."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.model.limits import MAX_BUDGET
from dgpjax.planning.files.mspdi.calendars import Calendars
from dgpjax.planning.files.mspdi.elements import Record
from dgpjax.planning.files.mspdi.resources import Priced, is_nobody
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.rows import Assignment, Pause, Row
from dgpjax.planning.project.work_time import HOUR, MINUTE, NO_TIME, WorkTime, on_the_minute
from dgpjax.planning.scheduling.prices import mean_rate

_POOL = (
    "no resource of this file has it. If they are in a resource pool in another file, choose Resource Pool > "
    "Share Resources > Use own resources in MS Project, and save a copy"
)
REMAINING_WORK = 1
"""A type of timephased data."""
Span = tuple[datetime, datetime]


class Timing(NamedTuple):
    """How a task's working time passes: `done` of it from `start`, and the rest from `resume` on, but for `gaps`."""

    start: datetime
    done: timedelta
    resume: datetime
    gaps: Sequence[Span] = ()

    def worked_by(self, moment: datetime, time: WorkTime) -> timedelta:
        if moment < self.resume:
            return min(self.done, time.between(self.start, moment))
        rests = (time.between(begin, min(end, moment)) for begin, end in self.gaps if begin < moment)
        return self.done + time.between(self.resume, moment) - sum(rests, NO_TIME)


class Assignments:
    def __init__(self, root: Record, calendars: Calendars, resources: dict[int, Priced]) -> None:
        self._calendars, self._gives_work = calendars, gives_work(root)
        self._all: dict[int | None, list[Record]] = {}
        self._counted: dict[int | None, list[tuple[Record, Priced]]] = {}
        is_whole = True
        for record in root.records("Assignments", "Assignment"):
            task, uid = record.whole("TaskUID"), record.whole("ResourceUID")
            self._all.setdefault(task, []).append(record)
            if uid is not None and uid in resources:
                if resources[uid].counts:
                    self._counted.setdefault(task, []).append((record, resources[uid]))
            elif uid is not None and not is_nobody(uid) and is_whole:
                is_whole = False  # one message says it all
                record.fault("ResourceUID", _POOL)

    def of(self, uid: int) -> list[tuple[Record, Priced]]:
        return self._counted.get(uid, [])

    def staffed(self, row: Row, uid: int, trust_work: bool) -> Row:
        """`row` with its team and its splits."""
        is_timed = trust_work and row.duration and not (row.is_summary or row.is_finished or row.elapsed)
        timing = None
        if is_timed and row.start and row.finish:
            time = self._driving_time(row, row.start, row.finish, uid)
            row, timing = _with_splits(row, self._all.get(uid, ()), time)
        team, longest, sets_finish = [], NO_TIME, False
        for record, priced in self.of(uid):
            has_work = trust_work and ("Work" in record.fields or (self._gives_work and "Start" in record.fields))
            time = self._calendars.time_of(row, priced.resource)
            member = _costed(record, priced, row, (record.length("Work") or NO_TIME) if has_work else None, time)
            if is_timed and priced.resource.kind == "work" and member.work:
                member, end = _timed(member, record, row, time, timing)
                longest, sets_finish = max(longest, end), sets_finish or record.moment("Finish") == row.finish
            team.append(member)
        if sets_finish and not row.progress and row.start and row.finish and row.duration:
            # MS Project's duration counts every hour in which anyone of the team works. We go by the longest part.
            span = self._calendars.time_of(row, None).between(row.start, row.finish)
            if span < row.duration and NO_TIME < longest < row.duration - MINUTE:
                row = replace(row, duration=longest)
        return replace(row, team=tuple(team))

    def _driving_time(self, row: Row, start: datetime, finish: datetime, uid: int) -> WorkTime:
        """The working time of whoever finishes with the task, or else has the least time between its dates."""
        times = [
            (record.moment("Finish") != finish, self._calendars.time_of(row, priced.resource))
            for record, priced in self.of(uid)
            if priced.resource.kind == "work" and record.length("Work")
        ]
        if not times:
            return self._calendars.time_of(row, None)
        return min(times, key=lambda entry: (entry[0], entry[1].between(start, finish)))[1]


def gives_work(root: Record) -> bool:
    """Whether any assignment states its work. A dated one that does not then has none, as MPXJ leaves zeros out."""
    return root.element.find("{*}Assignments/{*}Assignment/{*}Work") is not None


def _costed(record: Record, priced: Priced, row: Row, work: timedelta | None, time: WorkTime) -> Assignment:
    resource, key = priced.resource, record.text("UID")
    if resource.kind == "cost":
        return Assignment(resource.name, cost=record.money("Cost") or Fraction(0), key=key)
    units = record.number("Units", 0, MAX_BUDGET)
    units = Fraction(1) if units is None else units
    table = record.whole("CostRateTable", 0, 4) or 0
    start, finish = record.moment("Start") or row.start, record.moment("Finish") or row.finish
    rate = priced.rate(table, start)
    paid = record.money("ActualCost") if row.is_finished else None
    if resource.kind == "material":
        quantity = ratio(work, HOUR) if work else units
        return Assignment(resource.name, quantity, cost=paid or rate.per_use + rate.standard * quantity, key=key)
    overtime = min(record.length("OvertimeWork") or NO_TIME, work or NO_TIME)
    regular = None if work is None else max(NO_TIME, work - overtime)
    member = Assignment(resource.name, units, regular, cost=paid or None, key=key)
    if paid or regular is None or not (overtime or rate.per_use != resource.cost_per_use):
        return priced.priced_by(member, table) if table else member
    # Overtime and another table's cost per use have no place in a rate, so the cost is that at the stored dates.
    cost, spans = rate.per_use * units, [(start, finish)] if start and finish else []
    for field, hours in (("standard", regular), ("overtime", overtime)):
        mean = mean_rate(priced.priced_by(member, table, field), resource, spans, time, start or datetime.min)
        cost += mean * ratio(hours, HOUR)
    return member._replace(cost=cost)


def _timed(
    member: Assignment, record: Record, row: Row, time: WorkTime, timing: Timing | None
) -> tuple[Assignment, timedelta]:
    """The assignment with its delay and with uneven work as its mean, and when it ends in the task's working time."""
    assert member.work and row.duration
    start, finish = record.moment("Start"), record.moment("Finish")
    if not record.length("ActualWork") and not row.progress and (worked := _worked_spans(record)):
        start = max(start or datetime.min, min(worked)[0])
    steady = member.work / float(member.units) if member.units >= Fraction(1, 1000) else None
    if not (timing and start and finish and timing.start <= start < finish):
        delay = max(NO_TIME, record.tenths("Delay") + record.tenths("LevelingDelay"))
        return member._replace(delay=delay), delay + (steady or row.duration)
    delay, end = timing.worked_by(start, time), min(timing.worked_by(finish, time), row.duration)
    length = end - delay
    is_uneven = steady is None or length > steady + MINUTE or (length < steady - MINUTE and record.whole("WorkContour"))
    if length > NO_TIME and is_uneven:
        record.findings.notice("Work that is spread unevenly over a task counts at its mean", row.name)
        member = member._replace(units=ratio(member.work, length))
    return member._replace(delay=delay), end


def _with_splits(row: Row, assignments: Sequence[Record], time: WorkTime) -> tuple[Row, Timing]:
    """Finds the splits of a task that has its dates and is not finished."""
    assert row.start and row.finish and row.duration
    timing, left = Timing(row.start, NO_TIME, row.start), row.duration
    if (progress := row.progress) and progress.remaining is not None:
        left, done = progress.remaining, row.duration - progress.remaining
        on_time = time.finish_after(row.start, done) if done else row.start
        timing = Timing(row.start, done, progress.resume or progress.finish or on_time)
        if timing.resume > on_time and -left < (spare := time.between(timing.resume, row.finish) - left) < -MINUTE:
            return _longer(row, spare), timing  # a fixed duration counts the pause before the rest too
    spare = time.between(timing.resume, row.finish) - left
    if abs(spare) <= MINUTE and not progress:
        # The file counts in tenths of a minute. Rounding as its dates round keeps the errors from adding up.
        span = time.between(on_the_minute(row.start), on_the_minute(row.finish))
        return replace(row, duration=span if span and abs(spare) < MINUTE else row.duration), timing
    if spare <= MINUTE:
        return row, timing
    gaps = _gaps(assignments, timing.resume, spare, time)
    if not gaps and any(a.whole("WorkContour") and a.moment("Finish") == row.finish for a in assignments):
        return _longer(row, spare), timing  # an assignment that was edited by hand sets the finish
    if gaps and progress and not time.between(timing.resume, gaps[0][0]):
        timing = timing._replace(resume=gaps.pop(0)[1])
        row = replace(row, progress=progress._replace(resume=timing.resume))
    timing = timing._replace(gaps=gaps)
    pauses = (Pause(timing.worked_by(begin, time) - timing.done, time.between(begin, end)) for begin, end in gaps)
    return replace(row, pauses=tuple(pause for pause in pauses if pause.worked > NO_TIME)), timing


def _worked_spans(assignment: Record) -> list[Span]:
    """When the work that is still to do falls."""
    entries = [entry for entry in assignment.records("TimephasedData") if entry.whole("Type") == REMAINING_WORK]
    spans = [(entry.moment("Start"), entry.moment("Finish")) for entry in entries if entry.length("Value")]
    if not entries and assignment.length("RemainingWork"):
        spans = [(assignment.moment("Start"), assignment.moment("Finish"))]
    return [(start, finish) for start, finish in spans if start and finish]


def _gaps(assignments: Sequence[Record], reached: datetime, spare: timedelta, time: WorkTime) -> list[Span]:
    """The times in which nobody works, `spare` in all."""
    gaps: list[Span] = []
    if any("TimephasedData" in assignment.fields for assignment in assignments):
        for start, finish in sorted(span for assignment in assignments for span in _worked_spans(assignment)):
            if start > reached and (length := min(time.between(reached, start), spare)) > NO_TIME:
                gaps.append((reached, time.finish_after(reached, length)))
                spare -= length
            reached = max(reached, finish)
    if gaps and spare:  # timephased data is by the day, and hides the hours at a split's edges
        gaps[-1] = gaps[-1][0], time.finish_after(gaps[-1][1], spare)
    return gaps


def _longer(row: Row, length: timedelta) -> Row:
    progress = row.progress and row.progress._replace(remaining=(row.progress.remaining or NO_TIME) + length)
    return replace(row, duration=(row.duration or NO_TIME) + length, progress=progress)
