"""From people, tasks and dates to the problem in working days."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from graphlib import TopologicalSorter

from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_BOOKINGS
from dgpjax.model.problem import Resource, Task, merged
from dgpjax.planning.horizon import latest_finish
from dgpjax.planning.project import Absence, Booking, Person, TaskRow
from dgpjax.planning.week import Week
from dgpjax.planning.working_days import MAX_DAYS, WorkingDays


def holiday_dates(bookings: Sequence[Booking]) -> list[date]:
    spans = merged([(b.first.toordinal(), b.last.toordinal() + 1) for b in bookings if b.person is None])
    return [date.fromordinal(start) + timedelta(day) for start, end in spans for day in range(end - start)]


def absences(
    people: Sequence[Person], bookings: Sequence[Booking], days: WorkingDays
) -> dict[str, tuple[Absence, ...]]:
    found: dict[str, set[Absence]] = {person.name: set() for person in people}
    for booking in bookings:
        if booking.person and (start := days.before(booking.first)) < (end := days.through(booking.last)):
            found[booking.person].add(Absence(start, end, booking.what))
    return {name: tuple(sorted(spans)) for name, spans in found.items()}


def problem_tasks(
    tasks: Sequence[TaskRow], durations: Sequence[Mapping[str, int]], people: Sequence[Person], days: WorkingDays
) -> list[Task]:
    closing = _closing_milestones(tasks)
    result = []
    for task, needed in zip(tasks, durations, strict=True):
        lengths = set(needed.values()) or {0}
        is_the_same_for_all = len(lengths) == 1 and len(needed) in (0, len(people))
        release = days.before(task.not_before) if task.not_before else 0
        if task.id in closing and task.not_before and task.not_before >= days.first:
            release += 1
        duration = lengths.pop() if is_the_same_for_all else needed
        result.append(Task(task.id, duration, task.links, release, task.pausable and task.days > 0))
    return result


def _closing_milestones(tasks: Sequence[TaskRow]) -> set[str]:
    """The milestones that no work follows. The project lasts through their day, not only up to its morning."""
    links = {task.id: [link.task for link in task.links] for task in tasks}
    closing = {task.id for task in tasks if not task.days}
    for task in reversed(list(TopologicalSorter(links).static_order())):
        if task not in closing:
            closing.difference_update(links[task])
    return closing


def problem_resources(
    tasks: Sequence[TaskRow],
    durations: Sequence[Mapping[str, int]],
    people: Sequence[Person],
    booked: Mapping[str, Sequence[Absence]],
    holidays: Sequence[date],
    days: WorkingDays,
) -> list[Resource]:
    """Each person with their bookings and days off, as far as any plan can reach."""
    able = set[str]().union(*durations)
    weeks = {person.name: Week.of(days.weekdays, person.days_off) for person in people if person.name in able}
    spans = {name: merged([(start, end) for start, end, _ in booked[name]]) for name in weeks}
    skipped = {days.before(holiday) for holiday in holidays if holiday.weekday() in days.weekdays}
    interruptions = [*(span for own in spans.values() for span in own), *((day, day) for day in skipped if day)]
    last_release = max((days.before(task.not_before) + 1 for task in tasks if task.not_before), default=0)
    horizon = latest_finish(tasks, durations, weeks, last_release, interruptions)
    weekly = sum(week.works.count(False) for week in weeks.values())
    if horizon > MAX_DAYS or weekly * horizon > MAX_BOOKINGS * len(days.weekdays):
        raise InputError(
            f"the tasks end to end could take {horizon:,} working days, past the limit of {MAX_DAYS:,} days or "
            f"{MAX_BOOKINGS:,} days off; correct the durations, or split the project"
        )
    resources = []
    for person in people:
        busy = [span for span in spans.get(person.name, ()) if span[0] < horizon]
        if person.name in weeks and person.days_off:
            busy += [(day, day + 1) for day in days.falling_on(person.days_off, horizon)]
        resources.append(Resource(person.name, float(person.rate), float(person.hire_cost), merged(busy)))
    return resources
