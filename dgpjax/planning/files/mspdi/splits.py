"""Where the work still to do on a task rests."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from dgpjax.planning.files.mspdi.records import Record
from dgpjax.planning.project.rows import Pause, Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, WorkTime, on_the_minute

REMAINING_WORK = 1
"""A type of timephased data."""
Span = tuple[datetime, datetime]


class Course(NamedTuple):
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


def with_splits(row: Row, assignments: Sequence[Record], time: WorkTime) -> tuple[Row, Course]:
    """For a task that has its dates and is not finished."""
    assert row.start and row.finish and row.duration
    course, left = Course(row.start, NO_TIME, row.start), row.duration
    if (progress := row.progress) and progress.remaining is not None:
        left, done = progress.remaining, row.duration - progress.remaining
        on_time = time.finish_after(row.start, done) if done else row.start
        course = Course(row.start, done, progress.resume or progress.finish or on_time)
        if course.resume > on_time and -left < (spare := time.between(course.resume, row.finish) - left) < -MINUTE:
            return _longer(row, spare), course  # a fixed duration counts the pause before the rest too
    spare = time.between(course.resume, row.finish) - left
    if abs(spare) <= MINUTE and not progress:
        # The file counts in tenths of a minute. Rounding as its dates round keeps the errors from adding up.
        span = time.between(on_the_minute(row.start), on_the_minute(row.finish))
        return replace(row, duration=span if span and abs(spare) < MINUTE else row.duration), course
    if spare <= MINUTE:
        return row, course
    gaps = _gaps(assignments, course.resume, spare, time)
    if not gaps and any(a.whole("WorkContour") and a.moment("Finish") == row.finish for a in assignments):
        return _longer(row, spare), course  # an assignment that was edited by hand sets the finish
    if gaps and progress and not time.between(course.resume, gaps[0][0]):
        course = course._replace(resume=gaps.pop(0)[1])
        row = replace(row, progress=progress._replace(resume=course.resume))
    course = course._replace(gaps=gaps)
    pauses = (Pause(course.worked_by(begin, time) - course.done, time.between(begin, end)) for begin, end in gaps)
    return replace(row, pauses=tuple(pause for pause in pauses if pause.worked > NO_TIME)), course


def worked_spans(assignment: Record) -> list[Span]:
    """Of the work still to do."""
    entries = [entry for entry in assignment.records("TimephasedData") if entry.whole("Type") == REMAINING_WORK]
    spans = [(entry.moment("Start"), entry.moment("Finish")) for entry in entries if entry.length("Value")]
    if not entries and assignment.length("RemainingWork"):
        spans = [(assignment.moment("Start"), assignment.moment("Finish"))]
    return [(start, finish) for start, finish in spans if start and finish]


def _gaps(assignments: Sequence[Record], reached: datetime, spare: timedelta, time: WorkTime) -> list[Span]:
    """The times in which nobody works, `spare` in all."""
    gaps: list[Span] = []
    if any("TimephasedData" in assignment.fields for assignment in assignments):
        for start, finish in sorted(span for assignment in assignments for span in worked_spans(assignment)):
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
