"""Whether a plan keeps its links, constraints and deadlines."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from graphlib import TopologicalSorter

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.hours import DAY, WorkingHours, minute, minutes, shown
from dgpjax.planning.audit.tasks import PlannedTask
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.project import Project
from dgpjax.planning.project.rows import Dependency, Row


def date_breaches(
    project: Project, slots: Mapping[str, Slot], tasks: Mapping[str, PlannedTask], hours: WorkingHours
) -> Iterator[Breach]:
    dates = _Dates(project, tasks, hours)
    for task in dates.in_order():
        if not (task.row.is_finished or task.row.level_of_effort):
            yield from dates.waiting(task)
    for row in project.rows:
        yield from dates.finish_links(row)
        yield from dates.short_efforts(row)
        yield from dates.constraints(row)
        spanned = [slots[task.row.id] for task in dates.under[row.id]]
        span = min(slot.start for slot in spanned), max(slot.finish for slot in spanned)
        if span != (slots[row.id].start, slots[row.id].finish):
            yield Breach("work", f"{row.name} does not span the tasks under it.", row.id)
    yield from _missed_deadline("The plan", project.deadline, slots.values())
    for part in project.subprojects:
        own = [slots[row.id] for row in project.tasks if row.project == part.name]
        yield from _missed_deadline(part.name, part.deadline, own)


def _missed_deadline(what: str, deadline: date | None, slots: Iterable[Slot]) -> Iterator[Breach]:
    last_day = max((max(minute(slot.start), minute(slot.finish) - 1) for slot in slots), default=0) // DAY
    if deadline and last_day > deadline.toordinal():
        text = f"{what} ends on {shown(last_day * DAY)}, after its deadline, {shown(deadline.toordinal() * DAY)}."
        yield Breach("deadline", text, is_fault=False)


class _Dates:
    def __init__(self, project: Project, tasks: Mapping[str, PlannedTask], hours: WorkingHours) -> None:
        self._project, self._tasks, self._hours = project, tasks, hours
        self._project_starts = {part.name: part.start for part in project.subprojects}
        self._morning_milestones = {p.name: p.alone.morning_milestones for p in project.subprojects if p.alone}
        self._owners: dict[str, list[Row]] = {}
        """For each row, the summary rows above it and itself."""
        self.under: dict[str, list[PlannedTask]] = {row.id: [] for row in project.rows}
        """The tasks that each row stands for."""
        summaries: list[Row] = []
        for row in project.rows:
            summaries = [summary for summary in summaries if summary.level < row.level]
            self._owners[row.id] = [*summaries, row]
            if row.is_summary:
                summaries.append(row)
            else:
                for owner in self._owners[row.id]:
                    self.under[owner.id].append(tasks[row.id])
        self._milestones: dict[str, int] = {}
        """The first moment that each can stand for. One that is shown in the morning may be the evening before."""

    def in_order(self) -> Iterator[PlannedTask]:
        """The milestones come first, each after those that it waits for."""
        waits = {
            name: [
                before.row.id
                for _, link in self._links(task)
                for before in self.under[link.task]
                if not before.duration
            ]
            for name, task in self._tasks.items()
            if not task.duration and not task.row.level_of_effort
        }
        milestones = [self._tasks[name] for name in TopologicalSorter(waits).static_order()]
        yield from milestones
        yield from (task for task in self._tasks.values() if task.duration)

    def _links(self, task: PlannedTask) -> Iterator[tuple[Row, Dependency]]:
        """Its own links, and those to the start of a summary row above it."""
        for owner in self._owners[task.row.id]:
            yield from ((owner, link) for link in owner.links if owner is task.row or link.type[1] == "S")

    def _allows(self, row: Row, link: Dependency) -> int | None:
        """The first moment that a link allows. A level of effort holds nothing up."""
        before = [task for task in self.under[link.task] if not task.row.level_of_effort]
        if not before:
            return None
        if link.type[0] == "S":
            starts = {task.row.id: task.resumes if link.binds_remaining else task.start for task in before}
            return self._lagged(row, link, min(self._milestones.get(*start) for start in starts.items()))
        return self._lagged(row, link, max(self._milestones.get(task.row.id, task.finish) for task in before))

    def _lagged(self, row: Row, link: Dependency, moment: int) -> int:
        lag = link.lag
        if link.share and (duration := self._project.row[link.task].duration):
            lag += duration * float(link.share)
        hours = self._hours.always if link.elapsed else self._hours.of_calendar(link.calendar or row.calendar)
        return hours.after(moment, minutes(lag)) if minutes(lag) else moment

    def waiting(self, task: PlannedTask) -> Iterator[Breach]:
        """What a task that is still to do fails to wait for."""
        row, starts, finishes = task.row, list[int](), list[int]()
        for _, link in self._links(task):
            if (allowed := self._allows(row, link)) is None or (row.progress and not self._is_retained(task, link)):
                continue
            (finishes if link.type[1] == "F" else starts).append(allowed)
            if _is_before(task, allowed, on_finish=link.type[1] == "F"):
                yield self._broken(row, link, is_fault=not row.mandatory)
        for floor, reason in self._floors(task):
            starts.append(floor)
            if _is_before(task, floor, on_finish=False):
                text = f"{row.name} is planned for {shown(task.resumes)}, before {reason}, {shown(floor)}."
                yield Breach("early", text, row.id, is_fault=not row.mandatory)
        if not task.duration:
            moment, shown_as_stored = task.start, row.start and minute(row.start) == task.start
            if self._morning_milestones.get(row.project, self._project.morning_milestones) or shown_as_stored:
                moment = min(moment, task.own_hours.after(moment, 0))
            self._milestones[row.id] = moment if row.mandatory else max([moment, *starts, *finishes])
        if row.stays and row.start and not row.progress:
            is_held = finishes and not task.works_between(max(finishes), task.finish)
            if not is_held and task.works_between(max([minute(row.start), *starts]), task.start):
                text = f"{row.name} may not be levelled, but it waits until {shown(task.start)}."
                yield Breach("stays", text, row.id, is_fault=False)

    def _is_retained(self, task: PlannedTask, link: Dependency) -> bool:
        """What remains of a started task keeps a link from unfinished work only if the file's own dates keep it."""
        row, before = task.row, self._project.row[link.task]
        assert row.progress
        if link.binds_remaining:
            return not before.is_finished
        is_past = before.is_finished or (link.type[0] == "S" and before.progress)
        own = row.finish if link.type[1] == "F" else row.progress.resume or row.progress.finish
        theirs = before.start if link.type[0] == "S" else before.finish
        if is_past or link.type == "SS" or before.is_summary or not (own and theirs):
            return False
        return minute(own) >= self._lagged(row, link, minute(theirs))

    def _floors(self, task: PlannedTask) -> Iterator[tuple[int, str]]:
        project, row, owners = self._project, task.row, self._owners[task.row.id]
        if project.not_before:
            yield minute(project.not_before), "the first day that is left"
        if row.progress:
            if recorded := max(
                filter(None, (row.progress.start, row.progress.finish, row.progress.resume)), default=None
            ):
                # A date with no time of day leaves the hour open.
                yield minute(recorded.replace(hour=0, minute=0, second=0)), "the day that it has got to"
            return
        for start in filter(None, (project.start, self._project_starts.get(row.project))):
            yield minute(min(start, row.start or start)), "the project's start"
        constraints = [constraint for owner in owners for constraint in owner.constraints]
        yield from ((minute(moment), "its constraint") for kind, moment in constraints if kind in ("SNET", "MSO"))
        if project.ignore_dates or not row.start or row.as_late_as_possible:
            return
        saved = (project.as_saved or project).start
        is_free = not (constraints or row.levelling_delay or any(owner.links for owner in owners))
        if row.placed != "links" or (
            is_free and saved and task.own_hours.works_between(minute(saved), minute(row.start))
        ):
            yield minute(row.start), "the date that places it"
        for owner in owners[:-1]:
            if owner.placed == "manual" and owner.start:
                yield minute(min(owner.start, row.start)), f"the start of {owner.name}"

    def _broken(self, row: Row, link: Dependency, is_fault: bool) -> Breach:
        before = self._project.row[link.task].name
        cause = "" if is_fault else ", since its mandatory date overrides it"
        text = f"{row.name} does not keep its {link.type} link from {before}{cause}."
        return Breach("link", text, row.id, other=link.task, is_fault=is_fault)

    def finish_links(self, row: Row) -> Iterator[Breach]:
        """A link to the finish of a summary row holds for its last task."""
        under = self.under[row.id]
        if row.is_summary and not any(task.row.progress or task.row.mandatory for task in under):
            for link in (link for link in row.links if link.type[1] == "F"):
                allowed = self._allows(row, link)
                if allowed is not None and all(_is_before(task, allowed, on_finish=True) for task in under):
                    yield self._broken(row, link, is_fault=True)

    def short_efforts(self, row: Row) -> Iterator[Breach]:
        """A level of effort lasts until each task that its finish is linked with."""
        for link in row.links if not row.is_summary else ():
            before = self._project.row[link.task]
            if row.level_of_effort and link.type[1] == "F":
                effort, until = row, self._allows(row, link)
            elif before.level_of_effort and not row.level_of_effort and link.type == "FF" and not link.lag:
                effort, until = before, self._tasks[row.id].finish
            else:
                continue
            task = self._tasks[effort.id]
            if until and not effort.is_finished and task.own_hours.works_between(minute(task.slot.finish), until):
                yield Breach("link", f"{effort.name} ends before the work that it supports.", effort.id)

    def constraints(self, row: Row) -> Iterator[Breach]:
        under = self.under[row.id]
        to_do = [task for task in under if not (task.row.is_finished or task.row.level_of_effort)]
        has_begun = any(task.row.progress for task in under)
        for kind, when in row.constraints if to_do else ():
            moment = minute(when)
            if kind in ("FNET", "MFO") and not has_begun and all(_is_before(task, moment, True) for task in to_do):
                yield Breach("early", f"{row.name} finishes before its constraint, {shown(moment)}.", row.id)
            is_late = all(_is_after(task, moment, on_finish=False) for task in to_do)
            if kind in ("SNLT", "MSO") and not has_begun and is_late:
                text = (
                    f"{row.name} starts on {shown(min(t.start for t in to_do))}, after its constraint, {shown(moment)}."
                )
                yield Breach("constraint", text, row.id, is_fault=False)
            if kind in ("FNLT", "MFO") and (text := _late_finish(row, to_do, moment, "constraint")):
                yield Breach("constraint", text, row.id, is_fault=False)
        if row.deadline and (text := _late_finish(row, to_do, minute(row.deadline), "deadline")):
            yield Breach("deadline", text, row.id, is_fault=False)


def _late_finish(row: Row, tasks: Sequence[PlannedTask], moment: int, what: str) -> str:
    if not any(_is_after(task, moment, on_finish=True) for task in tasks):
        return ""
    limit = moment if moment % DAY else moment - DAY  # a finish at midnight is one on the day before
    return f"{row.name} finishes on {shown(max(task.finish for task in tasks))}, after its {what}, {shown(limit)}."


def _is_before(task: PlannedTask, moment: int, on_finish: bool) -> bool:
    """Time in which a task cannot be worked does not count."""
    return task.works_between(task.finish if on_finish else task.resumes, moment)


def _is_after(task: PlannedTask, moment: int, on_finish: bool) -> bool:
    """A task is also late if it lets one of its own working days pass because its people are away."""
    planned = task.finish if on_finish else task.start
    return task.works_between(moment, planned) or task.own_hours.works_between(moment, planned - planned % DAY)
