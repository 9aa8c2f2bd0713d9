"""Writing who and what is assigned to each task, and when the work falls."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from dgpjax.planning.files.mspdi.assignments import REMAINING_WORK, gives_work
from dgpjax.planning.files.mspdi.elements import TENTH_OF_A_MINUTE, Record
from dgpjax.planning.files.mspdi.resources import ResourceWriter
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch, ratio
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import HOUR, NO_TIME, WorkTime, whole_minutes
from dgpjax.planning.scheduling.eligibility import at_speed

_NOBODY = -65535
_FLAT, _BY_HAND = 0, 8
"""Two contours of work."""
_ACTUAL_WORK, _BY_THE_DAY = 2, 2
"""A type and a unit of timephased data."""


class NewAssignment(NamedTuple):
    """An assignment that the file lacks, at the cost that MS Project will work out for it."""

    resource: str | None
    """None is nobody, whose assignment only carries a task's pauses."""
    units: Fraction
    cost: Fraction = Fraction(0)
    stretches: tuple[Stretch, ...] = ()
    work: timedelta = NO_TIME
    actual_work: timedelta = NO_TIME
    delay: timedelta = NO_TIME
    is_supply: bool = False


class AssignmentWriter:
    def __init__(self, root: Record, project: Project, resources: ResourceWriter) -> None:
        self._root, self._project, self._resources = root, project, resources
        self._of_task: dict[str, list[Record]] = {}
        for record in root.records("Assignments", "Assignment"):
            self._of_task.setdefault(str(record.whole("TaskUID")), []).append(record)

    def add(self, task: Record, slot: Slot, new: NewAssignment) -> None:
        resource, units, cost, stretches, work, actual, delay, is_supply = new
        start, finish = (stretches[0].start, stretches[-1].finish) if stretches else (slot.start, slot.finish)
        if is_supply:
            work = HOUR * float(units)  # A material's quantity is written as hours.
        record = self._list.add(
            "Assignment",
            UID=next(self._free_uids),
            TaskUID=task.text("UID"),
            ResourceUID=_NOBODY if resource is None else self._resources.uid_of(resource),
            PercentWorkComplete=round(100 * (actual / work)) if actual else None,
            ActualFinish=finish if actual and actual == work else None,
            ActualStart=start if actual else None,
            ActualWork=actual,
            Cost=100 * cost,
            Delay=round(delay / TENTH_OF_A_MINUTE) or None,
            Finish=finish,
            HasFixedRateUnits=1 if is_supply else None,
            RemainingWork=work - actual,
            Start=start,
            Units=units,
            Work=work,
            WorkContour=_FLAT,
        )
        if len(stretches) > 1:
            _add_timephased(record, stretches, work)

    def move(self, task: Record, row: Row, slot: Slot) -> Fraction:
        """Gives the file's own assignments their planned dates and people. Returns how much more they now cost."""
        members = {member.key: member.resource for member in row.team}
        parts = {part.person: part for part in slot.team}
        newcomers = [part for part in slot.team if part.person not in members.values()]
        more = Fraction(0)
        for record in self._of_task.get(row.key, ()):
            name = members.get(record.text("UID"), "")
            part = parts.get(name)
            if part is None and newcomers and name and self._project.resource[name].kind == "work":
                more += self._hand_over(record, task, row, name, part := newcomers.pop(0))
            _move(record, row, slot, part)
        for part in newcomers:
            self.add(task, slot, new := _labour(self._project, row, slot, part))
            more += new.cost
        return more

    def supply_zeros(self) -> None:
        """MPXJ leaves these out where they are zero, and its scheduler then asks for them."""
        has_work = gives_work(self._root)
        for record in (record for records in self._of_task.values() for record in records):
            work, done = (record.length(field) or NO_TIME for field in ("Work", "ActualWork"))
            if "Work" in record.fields or (has_work and "Start" in record.fields):
                record.supply(Work=work, ActualWork=done, RemainingWork=max(NO_TIME, work - done))

    @cached_property
    def _list(self) -> Record:
        return self._root.child("Assignments")

    @cached_property
    def _free_uids(self) -> Iterator[int]:
        return self._list.numbers_after("UID")

    def _hand_over(self, record: Record, task: Record, row: Row, name: str, part: Part) -> Fraction:
        old, new = self._project.resource[name], self._project.resource[part.person]
        record.put(ResourceUID=self._resources.uid_of(new.name))
        record.update(CostRateTable=0)
        if old.speed != new.speed and row.duration:
            length = at_speed(whole_minutes(row.duration), new.speed / old.speed, self._project.day)
            work = _effort(part.units, part.stretches)
            for each in (record, task):
                each.update(Work=work, RegularWork=work, RemainingWork=work)
                each.update(Duration=length, RemainingDuration=length, ManualDuration=length)
        more = part.cost - (record.money("Cost") or 0) if "Cost" in record.fields else Fraction(0)
        add_cost(record, more)
        return more


def new_assignments(project: Project, row: Row, slot: Slot) -> list[NewAssignment]:
    """All the assignments of a task that the file lacks."""
    found = [_labour(project, row, slot, part) for part in slot.team]
    if not found and len(slot.stretches) > 1:
        found.append(_timed(None, Fraction(1), slot.stretches))
    for member in row.team:
        resource = project.resource[member.resource]
        if resource.kind != "work":
            by_rate = resource.rate * member.units + resource.cost_per_use
            cost = by_rate if resource.kind == "material" or member.cost is None else member.cost
            found.append(NewAssignment(resource.name, member.units, cost, is_supply=True))
    return found


def add_cost(record: Record, more: Fraction) -> None:
    if more:
        record.put(Cost=100 * ((record.money("Cost") or 0) + more))
        record.update(RemainingCost=100 * ((record.money("RemainingCost") or 0) + more))


def work_in(stretches: Sequence[Stretch]) -> timedelta:
    return sum((stretch.work for stretch in stretches), NO_TIME)


def _effort(units: Fraction, stretches: Sequence[Stretch]) -> timedelta:
    return work_in(stretches) * float(units)


def _timed(resource: str | None, units: Fraction, stretches: tuple[Stretch, ...]) -> NewAssignment:
    work, actual = _effort(units, stretches), _effort(units, [stretch for stretch in stretches if stretch.done])
    return NewAssignment(resource, units, stretches=stretches, work=work, actual_work=actual)


def _labour(project: Project, row: Row, slot: Slot, part: Part) -> NewAssignment:
    person, new = project.resource[part.person], _timed(part.person, part.units, part.stretches)
    written = next((member for member in row.team if member.resource == part.person), None)
    if row.is_summary:
        span = project.work_time.between(slot.start, slot.finish) * float(part.units)
        new = new._replace(work=written.work if written and written.work is not None else span)
    if part.stretches and part.stretches[0].start > slot.start:
        own_time = WorkTime((row.calendar or project.calendar_of(part.person)).hours_on)
        new = new._replace(delay=own_time.between(slot.start, part.stretches[0].start))
    if person.later_rates and not (written and (written.rate, written.cost) != (None, None)):
        return new._replace(cost=part.cost)
    return new._replace(cost=person.rate_at(slot.start) * ratio(new.work, HOUR) + person.cost_per_use * part.units)


def _move(record: Record, row: Row, slot: Slot, part: Part | None) -> None:
    """Without a part, it is a material, a cost or the stand-in for nobody, and lasts as long as the task."""
    stretches = part.stretches if part else slot.stretches
    to_do = [stretch for stretch in stretches if not stretch.done]
    if row.progress and not to_do:
        return
    start, finish = (stretches[0].start, stretches[-1].finish) if part and stretches else (slot.start, slot.finish)
    if part and not stretches and not row.is_summary:
        finish = start
    record.put(Start=record.moment("ActualStart") or start, Finish=finish)
    if to_do and record.text("ActualStart"):
        record.update(Resume=to_do[0].start)
    elif not row.progress:
        record.update(Stop=start, Resume=start)
    for entry in list(record.records("TimephasedData")):
        if entry.whole("Type") == REMAINING_WORK:
            entry.remove()
    is_split = len(to_do) > 1 and (row.pauses or row.pausable is True)
    if to_do and (is_split or record.whole("WorkContour") == _BY_HAND):
        _add_timephased(record, to_do, record.length("RemainingWork") or record.length("Work") or work_in(to_do))


def _add_timephased(record: Record, stretches: Sequence[Stretch], work: timedelta) -> None:
    """Spreads `work` evenly over the stretches, with none in the gaps. Importers draw a split bar from this."""
    record.put(WorkContour=_BY_HAND)
    gaps = (Stretch(a.finish, b.start, NO_TIME, b.done) for a, b in pairwise(stretches) if a.finish < b.start)
    length = work_in(stretches)
    for start, finish, worked, done in sorted([*stretches, *gaps]):
        record.add(
            "TimephasedData",
            Type=_ACTUAL_WORK if done else REMAINING_WORK,
            UID=record.text("UID"),
            Start=start,
            Finish=finish,
            Unit=_BY_THE_DAY,
            Value=work * (worked / length) if worked else NO_TIME,
        )
