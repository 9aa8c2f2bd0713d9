"""The owner's MS Project XML with a plan's dates and people."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import pairwise

from dgpjax.planning.files.mspdi.assignments import gives_work
from dgpjax.planning.files.mspdi.days_off import printable, write_days_off
from dgpjax.planning.files.mspdi.editing import append, child, next_number, put, remove, supply, update
from dgpjax.planning.files.mspdi.records import Record, open_document
from dgpjax.planning.files.mspdi.splits import REMAINING_WORK
from dgpjax.planning.files.mspdi.tasks import AS_LATE_AS_POSSIBLE
from dgpjax.planning.files.safe_xml import Element, serialized
from dgpjax.planning.findings import Findings
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Part, Slot, Stretch
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.rows import Row
from dgpjax.planning.project.work_time import MINUTE, NO_TIME, whole_minutes
from dgpjax.planning.scheduling.staffing import at_speed

_START_NO_EARLIER, _FINISH_NO_EARLIER = 4, 6
_ELAPSED_DAYS, _BY_HAND, _IN_DAYS = 8, 8, 2
"""A format of durations, a contour of work, and a unit of timephased data."""


def written_back(content: bytes, plan: Plan) -> bytes:
    return _Writer(open_document(content, "plan.xml", Findings()), plan).write()


class _Writer:
    def __init__(self, root: Record, plan: Plan) -> None:
        self._root, self._plan, self._project = root, plan, plan.project
        self._outline = Outline(plan.project.rows)
        self._tasks = {str(record.whole("UID")): record for record in root.records("Tasks", "Task")}
        resources = {str(record.whole("UID")): record.element for record in root.records("Resources", "Resource")}
        self._people = {p.name: resources[p.key] for p in plan.project.people if p.key in resources}
        self._assignments: dict[str, list[Record]] = {}
        for record in root.records("Assignments", "Assignment"):
            self._assignments.setdefault(str(record.whole("TaskUID")), []).append(record)

    def write(self) -> bytes:
        project, planned = self._project, self._plan.planned
        changed = {change.task for change in self._plan.changes}
        changed.update(row.id for row in project.tasks if _is_elsewhere(row, planned.slots[row.id]))
        is_restarted = project.start != (project.as_saved or project).start or not self._root.text("StartDate")
        for row in project.rows:
            record, slot = self._tasks[row.key], planned.slots[row.id]
            if not changed.isdisjoint(self._outline.under[row.id]):
                self._write_row(record, row, slot)
            is_affected = row.id in changed or any(task in changed for task, _ in self._outline.links.get(row.id, ()))
            if (is_affected or is_restarted) and not (row.is_summary or row.progress or record.flag("Manual")):
                self._hold(record, slot, row.id in changed)
        if is_restarted and project.start:
            put(self._root.element, StartDate=project.work_time.start_after(project.start))
        if changed:
            update(self._root.element, FinishDate=planned.finish)
            if (whole := self._tasks.get("0")) and all(row.key != "0" for row in project.rows):
                update(whole.element, Start=planned.start, Finish=planned.finish)
                update(whole.element, Duration=project.work_time.between(planned.start, planned.finish))
        write_days_off(self._root, self._people, self._plan)
        self._supply_zeros()
        return serialized(self._root.element)

    def _write_row(self, record: Record, row: Row, slot: Slot) -> None:
        put(record.element, Start=slot.start, Finish=slot.finish)
        update(record.element, ManualStart=slot.start, ManualFinish=slot.finish)
        update(record.element, EarlyStart=slot.start, EarlyFinish=slot.finish)
        to_do = _to_do(slot.stretches)
        if row.is_summary:
            span = self._project.work_time.between(slot.start, slot.finish)
            update(record.element, Duration=span, ManualDuration=span)
            update(record.element, RemainingDuration=max(NO_TIME, span - (record.length("ActualDuration") or NO_TIME)))
        elif row.progress and to_do:
            stop = max((stretch.finish for stretch in slot.stretches if stretch.done), default=slot.start)
            supply(record.element, ActualStart=slot.start, Stop=stop)
            put(record.element, Resume=to_do[0].start)
        elif not record.length("Duration") and row.duration:
            put(record.element, Duration=row.duration)
        members = {member.key: member.resource for member in row.team}
        parts = {part.person: part for part in slot.team}
        newcomers = [part for part in slot.team if part.person not in members.values()]
        for assignment in self._assignments.get(row.key, ()):
            name = members.get(assignment.text("UID"), "")
            part = parts.get(name)
            if part is None and newcomers and name in self._people:
                self._hand_over(assignment, row, part := newcomers[0])
            _write_assignment(assignment, row, slot, part)

    def _hand_over(self, assignment: Record, row: Row, part: Part) -> None:
        person = self._project.resource[part.person]
        if person.name not in self._people:
            parent = child(self._root.element, "Resources")
            self._people[person.name] = append(
                parent,
                "Resource",
                UID=next_number(parent, "UID"),
                ID=next_number(parent, "ID"),
                Name=printable(person.name),
                Type=1,
                Group=printable(person.group),
                MaxUnits=person.capacity,
                StandardRate=person.rate,
            )
        put(assignment.element, ResourceUID=self._people[person.name].findtext("{*}UID", ""))
        update(assignment.element, CostRateTable=0)
        old = self._project.resource[next(m.resource for m in row.team if m.key == assignment.text("UID"))]
        if old.speed != person.speed and row.duration:
            length = at_speed(whole_minutes(row.duration), person.speed / old.speed, self._project.day)
            work = sum((stretch.work for stretch in part.stretches), NO_TIME) * float(part.units)
            for element in (assignment.element, self._tasks[row.key].element):
                update(element, Work=work, RegularWork=work, RemainingWork=work)
                update(element, Duration=length, RemainingDuration=length, ManualDuration=length)
        if "Cost" in assignment.fields:
            more = part.cost - (assignment.money("Cost") or 0)
            owners = {owner.key for owner in (*self._outline.above[row.id], row)} | ({"0"} & self._tasks.keys())
            for element in (assignment.element, *(self._tasks[key].element for key in owners)):
                _add_cost(Record(element, "", Findings()), more)

    def _hold(self, record: Record, slot: Slot, has_moved: bool) -> None:
        """MS Project schedules a file as it opens it, and would pull a task that waits forward again."""
        kind, allowed = record.whole("ConstraintType") or 0, self._plan.waits.get(slot.task)
        update(record.element, LevelingDelay=0)
        if kind == AS_LATE_AS_POSSIBLE and not has_moved:
            return
        is_split = len(slot.stretches) > 1 and self._project.row[slot.task].pausable is True
        if is_split and kind in (0, _START_NO_EARLIER):
            allowed = slot.start  # a link to its finish would pull it forward
        if allowed is None and kind != AS_LATE_AS_POSSIBLE:
            return
        if kind == _FINISH_NO_EARLIER:
            put(record.element, ConstraintDate=slot.finish)
        elif allowed is None or kind in (0, AS_LATE_AS_POSSIBLE, _START_NO_EARLIER):
            put(record.element, ConstraintType=_START_NO_EARLIER, ConstraintDate=slot.start)
        else:  # a task has room for one constraint, and this one is the owner's limit
            delay = (slot.start - allowed) // timedelta(seconds=6)
            put(record.element, LevelingDelay=delay, LevelingDelayFormat=_ELAPSED_DAYS)

    def _supply_zeros(self) -> None:
        """MPXJ leaves these out where they are zero, and its scheduler then asks for them."""
        for task in self._root.records("Tasks", "Task"):
            if not task.flag("IsNull"):
                duration = task.length("Duration") or NO_TIME
                done = task.length("ActualDuration") or duration * float(
                    (task.number("PercentComplete", 0, 100) or 0) / 100
                )
                supply(
                    task.element,
                    Duration=duration,
                    ActualDuration=done,
                    RemainingDuration=max(NO_TIME, duration - done),
                )
        has_work = gives_work(self._root)
        for assignment in self._root.records("Assignments", "Assignment"):
            work, done = (assignment.length(field) or NO_TIME for field in ("Work", "ActualWork"))
            if "Work" in assignment.fields or (has_work and "Start" in assignment.fields):
                supply(assignment.element, Work=work, ActualWork=done, RemainingWork=max(NO_TIME, work - done))


def _is_elsewhere(row: Row, slot: Slot) -> bool:
    if not (row.start and row.finish):
        return True
    return not row.is_finished and max(abs(row.start - slot.start), abs(row.finish - slot.finish)) > MINUTE


def _to_do(stretches: Sequence[Stretch]) -> list[Stretch]:
    return [stretch for stretch in stretches if not stretch.done]


def _add_cost(record: Record, more: Fraction) -> None:
    if more:
        put(record.element, Cost=100 * ((record.money("Cost") or 0) + more))
        update(record.element, RemainingCost=100 * ((record.money("RemainingCost") or 0) + more))


def _write_assignment(assignment: Record, row: Row, slot: Slot, part: Part | None) -> None:
    """Without a part, it is a material, a cost or the stand-in for nobody, and lasts as long as the task."""
    element, stretches = assignment.element, part.stretches if part else slot.stretches
    to_do = _to_do(stretches)
    if row.progress and not to_do:
        return
    start, finish = (stretches[0].start, stretches[-1].finish) if part and stretches else (slot.start, slot.finish)
    if part and not stretches and not row.is_summary:
        finish = start
    put(element, Start=assignment.moment("ActualStart") or start, Finish=finish)
    if to_do and assignment.text("ActualStart"):
        update(element, Resume=to_do[0].start)
    elif not row.progress:
        update(element, Stop=start, Resume=start)
    for entry in list(assignment.records("TimephasedData")):
        if entry.whole("Type") == REMAINING_WORK:
            remove(entry.element)
    is_split = len(to_do) > 1 and (row.pauses or row.pausable is True)
    if to_do and (is_split or assignment.whole("WorkContour") == _BY_HAND):
        put(element, WorkContour=_BY_HAND)
        _write_stretches(element, assignment, to_do)


def _write_stretches(element: Element, assignment: Record, stretches: Sequence[Stretch]) -> None:
    """The work is spread evenly over them."""
    length = sum((stretch.work for stretch in stretches), NO_TIME)
    work = assignment.length("RemainingWork") or assignment.length("Work") or length
    entries: list[tuple[datetime, datetime, timedelta]] = [
        (s.start, s.finish, work * (s.work / length)) for s in stretches
    ]
    entries += [(before.finish, after.start, NO_TIME) for before, after in pairwise(stretches)]
    for start, finish, value in sorted(entries):
        entry = append(element, "TimephasedData", Type=REMAINING_WORK, UID=assignment.text("UID"))
        put(entry, Start=start, Finish=finish, Unit=_IN_DAYS, Value=value)
