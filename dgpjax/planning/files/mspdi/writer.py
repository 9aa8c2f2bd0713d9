"""Writing a plan as MS Project XML.

The writer edits a document: it changes what the plan has changed, and adds what the document lacks. The document is the
owner's own file if the project came as one, so that notes, baselines and custom fields survive, and otherwise blank.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache, cached_property, reduce

from dgpjax.planning.files.mspdi.assignment_writer import (
    AssignmentWriter,
    NewAssignment,
    add_cost,
    new_assignments,
    work_in,
)
from dgpjax.planning.files.mspdi.calendars import CalendarWriter, clock
from dgpjax.planning.files.mspdi.custom_fields import add_custom_fields, define_custom_fields
from dgpjax.planning.files.mspdi.elements import TENTH_OF_A_MINUTE, Record, blank_document, open_document
from dgpjax.planning.files.mspdi.resources import ResourceWriter
from dgpjax.planning.files.mspdi.tasks import AS_LATE_AS_POSSIBLE, CONSTRAINTS, DO_NOT_LEVEL, LINK_TYPES
from dgpjax.planning.files.safe_xml import serialized
from dgpjax.planning.files.sheets.cells.currencies import SIGNS
from dgpjax.planning.findings import Findings
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.calendars import Calendar, Special, common_hours
from dgpjax.planning.project.outline import Outline
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Constraint, Dependency, Row
from dgpjax.planning.project.work_time import DAY, MINUTE, NO_TIME, WorkTime
from dgpjax.planning.wording import Wording

_SAVE_VERSION = 14
_NO_CURRENCY = "XXX"
_IN_HOURS, _IN_DAYS, _IN_ELAPSED_DAYS, _IN_PERCENT = 5, 7, 8, 19
"""Formats of durations and lags."""
_CONSTRAINT_TYPES = {kind: number for number, kind in CONSTRAINTS.items()}
_ON_THE_START = ("SNET", "SNLT", "MSO")


def write(plan: Plan, content: bytes | None = None) -> bytes:
    """`content` is the MS Project XML from which the project was read, if there is any."""
    root = _blank(plan) if content is None else open_document(content, "plan.xml", Findings())
    writer = _Writer(root, plan)
    if content is None:
        writer.add_everything()
    else:
        writer.write_changes()
    return serialized(root.element)


def _blank(plan: Plan) -> Record:
    project, planned, root = plan.project, plan.planned, blank_document()
    code, hours = SIGNS.get(project.currency, project.currency), project.calendar.usual_hours
    minutes, weekdays = project.day // MINUTE, len(project.calendar.weekdays)
    root.put(
        SaveVersion=_SAVE_VERSION,
        Name=project.name,
        Title=project.name,
        ScheduleFromStart=1,
        StartDate=min(planned.start, project.work_time.start_after(project.start or planned.start)),
        FinishDate=planned.finish,
        CurrencyDigits=2,
        CurrencySymbol=project.currency,
        CurrencyCode=code if len(code) == 3 else _NO_CURRENCY,
        DefaultStartTime=clock(hours[0][0]),
        DefaultFinishTime=clock(hours[-1][1]),
        MinutesPerDay=minutes,
        MinutesPerWeek=minutes * weekdays,
        DaysPerMonth=4 * weekdays,
        DurationFormat=_IN_DAYS,
    )
    if project.today:
        root.put(StatusDate=f"{project.today}T00:00:00")
    return root


@dataclass
class _Totals:
    """What a row adds up to. A summary's totals include those of the rows under it."""

    work: timedelta = NO_TIME
    actual_work: timedelta = NO_TIME
    cost: Fraction = Fraction(0)


class _Writer:
    def __init__(self, root: Record, plan: Plan) -> None:
        self._root, self._plan, self._project, self._words = root, plan, plan.project, Wording(plan)
        self._outline, self._slots = Outline(plan.project.rows), plan.planned.slots
        self._time = cache(lambda calendar: WorkTime(calendar.hours_on))
        self._task_list = root.child("Tasks")
        self._tasks = {str(record.whole("UID")): record for record in root.records("Tasks", "Task")}
        self._calendars = CalendarWriter(root, plan)
        self._resources = ResourceWriter(root, plan.planned, self._calendars)
        self._assignments = AssignmentWriter(root, plan.project, self._resources)

    def write_changes(self) -> None:
        project, planned, root = self._project, self._plan.planned, self._root
        people = {name: r for name, r in self._resources.records.items() if project.resource[name].kind == "work"}
        self._calendars.add_days_off(people)
        self._resources.write_capacities()
        changed = {change.task for change in self._plan.changes}
        changed.update(row.id for row in project.tasks if _is_elsewhere(row, self._slots[row.id]))
        is_restarted = project.start != (project.as_saved or project).start or not root.text("StartDate")
        for row in project.rows:
            record, slot = self._tasks[row.key], self._slots[row.id]
            if not changed.isdisjoint(self._outline.under[row.id]):
                self._move(record, row, slot)
            is_affected = row.id in changed or any(task in changed for task, _ in self._outline.links.get(row.id, ()))
            if (is_affected or is_restarted) and not (row.is_summary or row.progress or record.flag("Manual")):
                self._hold(record, row, slot, row.id in changed)
        if is_restarted and project.start:
            root.put(StartDate=project.work_time.start_after(project.start))
        if changed:
            root.update(FinishDate=planned.finish)
            if (whole := self._tasks.get("0")) and all(row.key != "0" for row in project.rows):
                length = project.work_time.between(planned.start, planned.finish)
                whole.update(Start=planned.start, Finish=planned.finish, Duration=length)
        for record in self._tasks.values():
            _supply_zeros(record)
        self._assignments.supply_zeros()

    def add_everything(self) -> None:
        """So that the total is right, a task's fixed cost takes all that no rate explains, and its people's hiring."""
        project, unpaid = self._project, dict(self._plan.planned.hire_costs)
        self._calendars.uid_of(project.calendar)
        for resource in project.resources:
            self._resources.uid_of(resource.name)
        assigned = {row.id: new_assignments(project, row, self._slots[row.id]) for row in project.rows}
        totals, fixed_costs = defaultdict[str, _Totals](_Totals), {}
        for row in project.rows:
            slot, own = self._slots[row.id], [new for new in assigned[row.id] if new.resource is not None]
            cost = slot.cost + sum(unpaid.pop(part.person, 0) for part in slot.team if part.stretches)
            fixed_costs[row.id] = cost - sum(new.cost for new in own)
            work, actual = sum((new.work for new in own), NO_TIME), sum((new.actual_work for new in own), NO_TIME)
            for total in (totals[owner.id] for owner in (*self._outline.above[row.id], row)):
                total.work += work
                total.actual_work += actual
                total.cost += cost
        define_custom_fields(self._root, project.rows)
        uids = {row.id: uid for uid, row in enumerate(project.rows, 1)}
        for row in project.rows:
            record = self._add_task(uids[row.id], row, assigned[row.id], totals[row.id], fixed_costs[row.id])
            for link in self._links_with_a_place(row):
                self._add_link(record, self._as_ms_project_counts(link, row), uids[link.task])
            add_custom_fields(record, row)
            for new in assigned[row.id]:
                self._assignments.add(record, self._slots[row.id], new)

    def _move(self, record: Record, row: Row, slot: Slot) -> None:
        record.put(Start=slot.start, Finish=slot.finish)
        record.update(ManualStart=slot.start, ManualFinish=slot.finish, EarlyStart=slot.start, EarlyFinish=slot.finish)
        to_do = [stretch for stretch in slot.stretches if not stretch.done]
        if row.is_summary:
            span = self._project.work_time.between(slot.start, slot.finish)
            remaining = max(NO_TIME, span - (record.length("ActualDuration") or NO_TIME))
            record.update(Duration=span, ManualDuration=span, RemainingDuration=remaining)
        elif row.progress and to_do:
            stop = max((stretch.finish for stretch in slot.stretches if stretch.done), default=slot.start)
            record.supply(ActualStart=slot.start, Stop=stop)
            record.put(Resume=to_do[0].start)
        elif not record.length("Duration") and row.duration:
            record.put(Duration=row.duration)
        more = self._assignments.move(record, row, slot)
        for key in {owner.key for owner in (*self._outline.above[row.id], row)} | ({"0"} & self._tasks.keys()):
            add_cost(self._tasks[key], more)

    def _hold(self, record: Record, row: Row, slot: Slot, has_moved: bool) -> None:
        """MS Project schedules a file as it opens it, and would pull a task that waits forward again."""
        number, allowed = record.whole("ConstraintType") or 0, self._plan.waits.get(row.id)
        kind, is_late = CONSTRAINTS.get(number), number == AS_LATE_AS_POSSIBLE
        record.update(LevelingDelay=0)
        if is_late and (not has_moved or self._has_no_free_float(row.id)):
            return
        if len(slot.stretches) > 1 and row.pausable is True and kind in (None, "SNET"):
            allowed = slot.start  # A link to its finish would pull a split task forward.
        if allowed is None and not is_late:
            return
        if kind == "FNET":
            record.put(ConstraintDate=slot.finish)
        elif allowed is None or kind in (None, "SNET"):
            record.put(ConstraintType=_CONSTRAINT_TYPES["SNET"], ConstraintDate=slot.start)
        else:  # A task has room for one constraint, and this one is the owner's limit.
            record.put(LevelingDelay=(slot.start - allowed) // TENTH_OF_A_MINUTE, LevelingDelayFormat=_IN_ELAPSED_DAYS)

    def _has_no_free_float(self, task: str) -> bool:
        """Whether a successor or the project's end follows at once, so that being as late as possible holds it."""
        finish, time = self._slots[task].finish, self._project.work_time
        ends = [(self._plan.planned.finish, NO_TIME)]
        ends += [(self._slots[after].start, link.lag) for after, link in self._successors[task] if link.type == "FS"]
        return any(time.between(finish, moment) <= lag for moment, lag in ends)

    @cached_property
    def _successors(self) -> dict[str, list[tuple[str, Dependency]]]:
        found = defaultdict(list)
        for task, links in self._outline.links.items():
            for before, link in links:
                found[before].append((task, link))
        return found

    def _add_task(
        self, uid: int, row: Row, assigned: Sequence[NewAssignment], totals: _Totals, fixed_cost: Fraction
    ) -> Record:
        project, slot = self._project, self._slots[row.id]
        done = [stretch for stretch in slot.stretches if stretch.done]
        duration = max([work_in(slot.stretches), *(new.delay + work_in(new.stretches) for new in assigned)])
        actual = duration if row.is_finished else work_in(done)
        if row.is_summary:
            duration = project.work_time.between(slot.start, slot.finish)
        elif row.elapsed:
            duration, actual = slot.finish - slot.start, done[-1].finish - slot.start if done else actual
        is_finished, has_begun = row.is_finished and not row.is_summary, bool(row.progress) and not row.is_summary
        constraint = self._constraint(row, slot)
        calendar = None if row.is_summary else _task_calendar(project, row, slot)
        in_hours = NO_TIME < duration < project.day
        return self._task_list.add(
            "Task",
            UID=uid,
            ID=uid,
            Name=row.name,
            Manual=0,
            Type=0,
            WBS=row.id,
            OutlineLevel=len(self._outline.above[row.id]) + 1,
            Priority=DO_NOT_LEVEL if row.stays else min(row.priority, DO_NOT_LEVEL - 1),
            Start=slot.start,
            Finish=slot.finish,
            Duration=duration,
            DurationFormat=_IN_ELAPSED_DAYS if row.elapsed else _IN_HOURS if in_hours else _IN_DAYS,
            Work=totals.work,
            Stop=done[-1].finish if done else None,
            Resume=slot.stretches[len(done)].start if 0 < len(done) < len(slot.stretches) else None,
            EffortDriven=0,
            Estimated=0,
            Milestone=not duration and not row.is_summary,
            Summary=row.is_summary,
            FixedCost=100 * fixed_cost or None,
            PercentComplete=100 if is_finished else min(99, round(100 * (actual / duration))) if actual else 0,
            Cost=100 * totals.cost,
            ActualStart=slot.start if has_begun else None,
            ActualFinish=slot.finish if is_finished else None,
            ActualDuration=actual,
            ActualWork=totals.actual_work,
            RemainingDuration=duration - actual,
            RemainingWork=totals.work - totals.actual_work,
            ConstraintType=_CONSTRAINT_TYPES[constraint.type] if constraint else 0,
            CalendarUID=self._calendars.uid_of(calendar) if calendar else None,
            ConstraintDate=constraint.moment if constraint else None,
            Deadline=min(self._deadlines(row, duration, constraint), default=None),
            IgnoreResourceCalendar=1 if row.ignores_own_calendars else None,
            Notes=" ".join(self._notes(row, constraint)),
        )

    def _constraint(self, row: Row, slot: Slot) -> Constraint | None:
        """A task has room for one. Its own stays if that holds it where it is planned, or it needs no holding."""
        if row.is_summary:
            return next((own for own in row.constraints if own.type in ("SNET", "FNLT")), None)
        if row.progress:
            return next(iter(row.constraints), None)
        for kind, moment in row.constraints:
            edge = slot.start if kind in _ON_THE_START else slot.finish
            if not kind.endswith("NLT") and (row.mandatory or not self._project.work_time.between(moment, edge)):
                return Constraint(kind, edge)
        return Constraint("SNET", slot.start)

    def _deadlines(self, row: Row, duration: timedelta, written: Constraint | None) -> Iterator[datetime]:
        """A latest date that has no room as a constraint becomes the task's deadline."""
        yield from filter(None, [row.deadline])
        for kind, moment in row.constraints:
            if not (written and written.type == kind) and not kind.endswith("NET"):
                is_start = kind in _ON_THE_START and duration
                yield self._project.work_time.finish_after(moment, duration) if is_start else moment

    def _notes(self, row: Row, written: Constraint | None) -> Iterator[str]:
        """Says in words what MS Project has no place for."""
        yield from (f"Must {self._words.constraint(*other)}." for other in row.constraints if other != written)
        if row.as_late_as_possible:
            yield "As late as possible, without delaying its successors."
        kept = self._links_with_a_place(row)
        for link in row.links:
            if link not in kept:
                yield f"Also has a link of the type {link.type} from {self._words.name(link.task)}."

    def _links_with_a_place(self, row: Row) -> list[Dependency]:
        """MS Project allows one link between two tasks, and would take a level of effort's links to drive dates."""
        first: dict[str, Dependency] = {}
        for link in () if row.level_of_effort else row.links:
            if not self._project.row[link.task].level_of_effort:
                first.setdefault(link.task, link)
        return list(first.values())

    def _as_ms_project_counts(self, link: Dependency, row: Row) -> Dependency:
        """The link with a lag that allows the same date by MS Project's rules, which use the successor's calendar."""
        before, slot, own = self._slots[link.task], self._slots[row.id], row.calendar or self._project.calendar
        since = before.start if link.type[0] == "S" else before.finish
        lead = (slot.start if link.type[1] == "S" else slot.finish) - since
        if self._project.row[link.task].as_late_as_possible and lead < NO_TIME and not (link.lag or row.progress):
            return link._replace(lag=lead, elapsed=True)  # A milestone's shift may open after its successor's.
        if not link.lag or link.elapsed or link.calendar in (None, own):
            return link
        time = self._time(link.calendar)
        until = time.start_after(since, link.lag) if link.type == "SS" else time.finish_after(since, link.lag)
        return link._replace(lag=self._time(own).between(since, until))

    def _add_link(self, task: Record, link: Dependency, predecessor: int) -> None:
        lag, unit = round(link.lag / TENTH_OF_A_MINUTE), _IN_ELAPSED_DAYS if link.elapsed else _IN_DAYS
        if link.share and not lag:
            lag, unit = round(100 * link.share), _IN_PERCENT
        elif link.share:
            lag += int(link.share * (work_in(self._slots[link.task].stretches) // TENTH_OF_A_MINUTE))
        kind = LINK_TYPES.index(link.type)
        task.add("PredecessorLink", PredecessorUID=predecessor, Type=kind, LinkLag=lag, LagFormat=unit)


def _is_elsewhere(row: Row, slot: Slot) -> bool:
    """Whether the plan has the task on other dates than the file stores."""
    if not (row.start and row.finish):
        return True
    return not row.is_finished and max(abs(row.start - slot.start), abs(row.finish - slot.finish)) > MINUTE


def _supply_zeros(task: Record) -> None:
    """MPXJ leaves these out where they are zero, and its scheduler then asks for them."""
    if not task.flag("IsNull"):
        duration = task.length("Duration") or NO_TIME
        done = task.length("ActualDuration") or duration * float((task.number("PercentComplete", 0, 100) or 0) / 100)
        task.supply(Duration=duration, ActualDuration=done, RemainingDuration=max(NO_TIME, duration - done))


def _task_calendar(project: Project, row: Row, slot: Slot) -> Calendar | None:
    """In MS Project each person goes on while another is away. A calendar of the task makes them pause together."""
    if len(slot.team) < 2 or not row.pauses_together or row.ignores_own_calendars or row.is_finished:
        return row.calendar
    team, base = [project.calendar_of(person) for person in slot.people], row.calendar or project.calendar
    days = [slot.start.date() + offset * DAY for offset in range((slot.last_day - slot.start.date()).days + 1)]
    if all(len({calendar.hours_on(day) for calendar in team}) == 1 for day in days):
        return row.calendar
    calendars = (*team, *filter(None, [row.calendar]))
    shared = {day: reduce(common_hours, (calendar.hours_on(day) for calendar in calendars)) for day in days}
    specials = [
        Special(day, day, hours, "The team's hours") for day, hours in shared.items() if hours != base.hours_on(day)
    ]
    return replace(base, specials=(*base.specials, *specials), name=f"Team of task {row.id}")
