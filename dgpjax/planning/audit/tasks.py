"""When each task is really worked, and whether that is all the work that it needs."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.hours import DAY, Hours, Span, WorkingHours, exact_minutes, minute, minutes, shown, total
from dgpjax.planning.audit.teams import duties
from dgpjax.planning.outcome.timetable import Slot, Stretch
from dgpjax.planning.project.rows import Assignment, Row

_ROUNDING = 1
"""The minutes by which two ways of rounding one length may differ."""


class Duty(NamedTuple):
    """One person's part in a task."""

    member: Assignment
    window: Span
    """The minutes of the whole task that they work."""
    hours: Hours
    """When the task goes on for them."""
    planned: list[Span]
    """The stretches still to do, as the plan gives them."""
    worked: list[Span]
    """What `hours` leaves of those."""


def spans_of(stretches: Sequence[Stretch], done: bool = False) -> list[Span]:
    return sorted((minute(each.start), minute(each.finish)) for each in stretches if each.done == done)


def window_of(member: Assignment, duration: int) -> Span:
    begin = min(max(0, minutes(member.delay)), duration)
    if not member.units:
        return begin, begin
    if member.work is None or exact_minutes(member.work) / member.units >= duration - begin - 1:
        return begin, duration
    return begin, begin + max(0, minutes(member.work / float(member.units)))


class PlannedTask:
    """A row with its place in the plan."""

    def __init__(self, row: Row, slot: Slot, hours: WorkingHours) -> None:
        self.row, self.slot, self.hours = row, slot, hours
        self.own_hours = hours.of_row(row)
        self.duration, self._members = duties(hours.project, row, [part.person for part in slot.team])
        self.remaining = self.duration
        if progress := row.progress:
            left = timedelta(minutes=self.duration) * float(1 - progress.done)
            self.remaining = (
                0 if row.is_finished else minutes(left if progress.remaining is None else progress.remaining)
            )
        self.done = self.duration - self.remaining
        self.to_do = spans_of(slot.stretches)
        pieces = [*self.to_do, *(span for duty in self.duties for span in duty.planned)]
        # The dates that are shown may be the file's own, which can lie outside the working hours.
        self.resumes = min((start for start, _ in pieces), default=minute(slot.start))
        offsets = [self.offset(duty) for duty in self.duties if duty.member.resource in self.working]
        self.lead_in = min(offsets, default=0)
        """The minutes before anyone joins."""
        if self.lead_in and not row.progress:
            self.resumes = minute(slot.start)
        self.start = minute(slot.start) if row.progress else self.resumes
        self.finish = max((end for _, end in pieces), default=minute(slot.finish))

    @cached_property
    def working(self) -> list[str]:
        """The people who have work left on it."""
        windows = ((member.resource, window_of(member, self.duration)) for member in self._members)
        return [name for name, (begin, end) in windows if self.remaining and end > max(begin, self.done)]

    def offset(self, duty: Duty) -> int:
        """The minutes of what remains of the task that pass before someone joins."""
        return max(duty.window[0] - self.done, 0) if duty.window[0] else 0

    def company(self, name: str) -> list[str]:
        """Those who must all be there for one person's part to go on."""
        return self.working if self.row.pauses_together and name in self.working else [name]

    @cached_property
    def duties(self) -> list[Duty]:
        planned = {part.person: spans_of(part.stretches) for part in self.slot.team}
        found = []
        for member in self._members:
            name = member.resource
            hours = self.hours.always if self.row.elapsed else self.hours.of_team(self.row, self.company(name))
            worked = [span for stretch in planned[name] for span in hours.within(*stretch)]
            found.append(Duty(member, window_of(member, self.duration), hours, planned[name], worked))
        return found

    @cached_property
    def clocks(self) -> list[Hours]:
        """The hours in which any of it can go on."""
        return [duty.hours for duty in self.duties if duty.member.resource in self.working] or [self.own_hours]

    def works_between(self, start: int, end: int) -> bool:
        return start < end and any(clock.works_between(start, end) for clock in self.clocks)


def work_breaches(task: PlannedTask) -> Iterator[Breach]:
    row = task.row
    yield from _recorded(task)
    if row.is_finished or row.level_of_effort:
        return
    if fault := _fault_in_dates(task):
        yield Breach("work", f"{row.name} {fault}.", row.id)
    for duty in task.duties:
        yield from _duty_breaches(task, duty)


def _recorded(task: PlannedTask) -> Iterator[Breach]:
    row, slot = task.row, task.slot
    if not row.progress:
        if any(stretch.done for stretch in slot.stretches):
            yield Breach("recorded", f"{row.name} has not begun, but the plan counts work on it as done.", row.id)
        return
    pairs = [(row.progress.start, slot.start)]
    if row.is_finished and task.duration:
        pairs.append((row.progress.finish, slot.finish))
    for recorded, planned in pairs:
        if recorded:
            first, last = sorted((minute(recorded), minute(planned)))
            if last - first >= DAY or task.own_hours.works_between(first, last):
                text = (
                    f"{row.name} is recorded on {shown(minute(recorded))}, but the plan has {shown(minute(planned))}."
                )
                yield Breach("recorded", text, row.id)
    done_until = max((end for _, end in spans_of(slot.stretches, done=True)), default=task.start)
    if task.to_do and not row.level_of_effort and task.resumes < done_until:
        yield Breach("recorded", f"{row.name} goes on before the work that is done on it ends.", row.id)
    if row.is_finished and task.to_do:
        yield Breach("recorded", f"{row.name} is finished, but the plan has more work on it.", row.id)


def _fault_in_dates(task: PlannedTask) -> str | None:
    start, finish = minute(task.slot.start), minute(task.slot.finish)
    if not task.remaining:
        return "is a milestone, but takes time" if not task.duration and start != finish else None
    if not task.to_do:
        return "has work to do, but no time for it"
    for some, other in ((start, task.start), (finish, task.finish)):
        if task.own_hours.works_between(min(some, other), max(some, other)):
            return "is shown on other dates than it is worked"
    if any(duty.window[1] == task.duration and duty.member.resource in task.working for duty in task.duties):
        return None
    given = sum(task.own_hours.between(*span) for span in task.to_do)
    is_too_short = task.own_hours.between(task.resumes, task.finish) < task.remaining - _ROUNDING
    if is_too_short or (not task.working and abs(given - task.remaining) > _ROUNDING):
        return f"gets {_in_hours(given)}, but takes {_in_hours(task.remaining)}"
    return None


def _duty_breaches(task: PlannedTask, duty: Duty) -> Iterator[Breach]:
    row, name = task.row, duty.member.resource
    needed = duty.window[1] - task.done - task.offset(duty) if name in task.working else 0
    given = total(duty.worked)
    if abs(given - needed) > _ROUNDING:
        usual = task.hours.of_team(row, task.company(name), with_absences=False)
        absent = [other for other in task.company(name) if _is_away(task.hours.presence(other), usual, duty.planned)]
        if given < needed and absent:
            yield Breach("availability", f"{row.name} is planned while {absent[0]} is away.", row.id, absent[0])
        else:
            text = f"{name} has {_in_hours(given)} for {row.name}, which takes {_in_hours(needed)} of theirs."
            yield Breach("work", text, row.id, name)
    elif needed and (fault := _fault_in_course(task, duty)):
        yield Breach("work", f"{row.name} {fault}.", row.id, name)


def _is_away(presence: Hours, usual: Hours, planned: Sequence[Span]) -> bool:
    shifts = (shift for span in planned for shift in usual.within(*span))
    return any(presence.between(start, end) < end - start for start, end in shifts)


def _fault_in_course(task: PlannedTask, duty: Duty) -> str | None:
    """A person's part has the right length. This looks at where in the task it lies."""
    row, name = task.row, duty.member.resource
    first, last = duty.worked[0][0], duty.worked[-1][1]
    if any(before[1] > after[0] for before, after in zip(duty.planned, duty.planned[1:], strict=False)):
        return f"counts some of {name}'s time twice"
    if row.pausable is True:
        alike = (other for other in task.duties if (other.window, other.hours) == (duty.window, duty.hours))
        return None if all(other.worked == duty.worked for other in alike) else "has its team at different times"
    rests = sum(minutes(pause.length) for pause in row.pauses)
    offset, waited = task.offset(duty), duty.hours.between(task.resumes, first)
    if not offset - (task.lead_in if row.progress else 0) - _ROUNDING <= waited <= offset + rests + _ROUNDING:
        return f"has {name} join at the wrong time"
    is_whole = all(other.window == (0, task.duration) for other in task.duties) and not row.elapsed
    unbroken = not row.pausable and is_whole and len(set(task.clocks)) == 1
    hours = task.hours.of_team(row, task.company(name), with_absences=False) if unbroken else duty.hours
    if hours.between(first, last) > total(duty.worked) + rests + _ROUNDING:
        return "is split, which it may not be"
    return None


def _in_hours(length: int) -> str:
    return f"{length / 60:,.4g} hours" if length < 60_000 else f"{length // 60:,} hours"
