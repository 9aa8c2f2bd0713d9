"""Whether anyone has more work than there is of them, or work before they come or after they leave."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.hours import Span, booked_span, minute, shown
from dgpjax.planning.audit.tasks import PlannedTask
from dgpjax.planning.project.project import Project, Resource

Hold = tuple[PlannedTask, Fraction, list[Span]]
"""A task, the share of someone that it asks for, and when."""


def load_breaches(project: Project, tasks: Iterable[PlannedTask], hires: Mapping[str, int]) -> Iterator[Breach]:
    """`hires` are the units that the plan adds to capacities."""
    for name, count in hires.items():
        most = project.resource[name].max_hires if project.hire else 0
        if count < 0 or (most is not None and count > most):
            yield Breach("team", f"The plan adds {count} to {name}, which it may not.", person=name)
    holds: dict[str, list[Hold]] = defaultdict(list)
    for task in tasks:
        for duty in () if task.row.level_of_effort else task.duties:
            holds[duty.member.resource].append((task, duty.member.units, duty.worked))
    for name, own in holds.items():
        yield from _booked_up(project, name, own)
        yield from _breaches_of(project, project.resource[name], own, hires.get(name, 0))


def _hundredths(units: Fraction) -> int:
    """Shares count in whole per cent, rounded down, so that three thirds make one."""
    return max(1, int(units * 100 + Fraction(1, 1000))) if units > 0 else 0


def _breaches_of(project: Project, person: Resource, holds: list[Hold], hired: int) -> Iterator[Breach]:
    capacities = {minute(since): _hundredths(value and value + hired) for since, value in person.later_capacities}
    capacity = _hundredths(person.capacity and person.capacity + hired)
    most = max([capacity, *capacities.values()]) or 100 * (1 + hired)
    capacity = capacity if capacities else most
    changes: dict[int, list[tuple[PlannedTask | None, int]]] = defaultdict(list, {moment: [] for moment in capacities})
    spans: list[tuple[PlannedTask | None, int, Span]] = [
        (task, min(most, _hundredths(units)), span) for task, units, worked in holds for span in worked
    ]
    for booking in project.bookings:
        if booking.person == person.name and booking.units is not None and not booking.working:
            spans.append((None, _hundredths(booking.units), booked_span(booking)))
    for holder, amount, (start, end) in spans:
        changes[start].append((holder, amount))
        changes[end].append((holder, -amount))

    needs: dict[PlannedTask | None, int] = {}
    reported: set[PlannedTask] = set()
    for moment in sorted(changes):
        capacity = capacities.get(moment, capacity)
        for holder, amount in changes[moment]:
            if left := needs.pop(holder, 0) + amount:
                needs[holder] = left
        if capacity and (not person.has_limit or len(needs) < 2 or sum(needs.values()) <= capacity):
            continue
        tasks = [task for task in needs if task is not None]
        if fresh := [task for task in tasks if task not in reported]:
            reported.update(fresh)
            if capacity:
                yield _overload(person, tasks, moment, sum(needs.values()), capacity)
            else:
                yield from (_unavailable(person, task, moment) for task in fresh)


def _booked_up(project: Project, name: str, holds: list[Hold]) -> Iterator[Breach]:
    """A task of elapsed time runs through weekly days off and holidays, but not through its people's bookings."""
    away = [booked_span(b) for b in project.bookings if b.person == name and b.units is None and not b.working]
    for task, _, worked in holds:
        if task.row.elapsed and any(max(a, c) < min(b, d) for a, b in worked for c, d in away):
            yield Breach("availability", f"{task.row.name} is planned while {name} is away.", task.row.id, name)


def _unavailable(person: Resource, task: PlannedTask, moment: int) -> Breach:
    """Only the planner is to blame if it chose someone who is not there for a task that names somebody else."""
    row = task.row
    is_named = any(member.resource == person.name for member in row.team) or row.one_of is not None or row.crews
    text = f"{row.name} needs {person.name} on {shown(moment)}, outside the dates when they are available."
    return Breach("availability", text, row.id, person.name, is_fault=not is_named)


def _overload(person: Resource, tasks: list[PlannedTask], moment: int, needed: int, capacity: int) -> Breach:
    """Tasks that may not move can force one."""
    names = ", ".join(task.row.name for task in tasks[:3]) + (f" and {len(tasks) - 3} more" if len(tasks) > 3 else "")
    text = f"{person.name} is needed at {needed}% of {capacity}% on {shown(moment)}, for {names}."
    is_forced = all(task.row.stays or task.row.mandatory for task in tasks)
    return Breach("overload", text, tasks[-1].row.id, person.name, is_fault=not is_forced)
