"""Whether the right people do each task, and what they then owe it."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from fractions import Fraction
from math import ceil

from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.audit.hours import minutes
from dgpjax.planning.outcome.timetable import Slot
from dgpjax.planning.project.project import Project, Resource
from dgpjax.planning.project.rows import Assignment, Row

_QUARTER_HOUR = 15


def named_on(project: Project, row: Row) -> list[Assignment]:
    """The people that a row names. Someone who is named twice is there once, with both shares."""
    found: dict[str, Assignment] = {}
    for member in row.team:
        if project.resource[member.resource].kind != "work":
            continue
        if (first := found.get(member.resource)) and not row.is_summary:
            member = first._replace(
                units=first.units + member.units,
                work=None if first.work is None or member.work is None else first.work + member.work,
                cost=None if first.cost is None or member.cost is None else first.cost + member.cost,
                delay=min(first.delay, member.delay),
            )
        found[member.resource] = member
    return list(found.values())


def qualified(project: Project, row: Row) -> list[Resource]:
    """Those from whom a row's one chosen person may come."""
    if row.one_of is None or not row.duration:
        return []
    return [p for p in project.people if (not row.one_of or p.name in row.one_of) and row.skills <= p.skills]


def team_breaches(project: Project, slots: Mapping[str, Slot]) -> Iterator[Breach]:
    for row in project.rows:
        people = [part.person for part in slots[row.id].team]
        if fault := _fault(project, row, people):
            yield Breach("team", f"{row.name} {fault}.", row.id)


def _fault(project: Project, row: Row, people: Sequence[str]) -> str | None:
    if unknown := [name for name in people if name not in project.resource]:
        return f"is given to {unknown[0]}, who is not in the project"
    if len(set(people)) < len(people) and not row.is_summary:
        return "has someone twice"
    named = [member.resource for member in named_on(project, row)]
    gone = [name for name in named if name not in people]
    added = [project.resource[name] for name in people if name not in named]
    if gone:
        may_trade = project.reassign and not (row.progress or row.stays or row.is_summary) and row.one_of is None
        if may_trade and len(named) == len(added) == 1 and _is_peer(row, project.resource[gone[0]], added[0]):
            return None
        return f"was taken from {gone[0]}, and nobody who may stand in has it"
    if row.is_summary or not row.duration:
        return f"is given to {added[0].name}, whom it does not ask for" if added else None
    places = [crew.among for crew in row.crews for _ in range(crew.size)]
    choices = tuple(person.name for person in qualified(project, row))
    if choices and (len(added) > len(places) or not (row.is_finished or set(choices) & set(named))):
        places.append(choices)
    if row.is_finished and not added:
        return None  # the file does not say who did it
    if len(added) != len(places) or not _fills(added, places):
        return "does not have the people that it asks for"
    return None


def _is_peer(row: Row, own: Resource, other: Resource) -> bool:
    if other.kind != "work" or not other.active or other.is_equipment != own.is_equipment:
        return False
    if row.skills:
        return row.skills <= other.skills
    return own.group.casefold() == other.group.casefold() and (bool(own.group) or own.skills <= other.skills)


def _fills(people: Sequence[Resource], places: Sequence[Sequence[str]]) -> bool:
    """Each person can have a place of their own. An inactive one serves only where a row names nobody else."""
    holder: dict[int, Resource] = {}

    def seat(person: Resource, tried: set[int]) -> bool:
        for place, among in enumerate(places):
            is_allowed = person.name in among and (person.active or len(among) <= places.count(among))
            if is_allowed and place not in tried:
                tried.add(place)
                if place not in holder or seat(holder[place], tried):
                    holder[place] = person
                    return True
        return False

    return all(seat(person, set()) for person in people)


def duties(project: Project, row: Row, people: Sequence[str]) -> tuple[int, list[Assignment]]:
    """The minutes that a whole task takes with a team that it may have, and each member's assignment."""
    duration, named = minutes(row.duration), named_on(project, row)
    added = [project.resource[name] for name in people if all(member.resource != name for member in named)]
    if added and named and named[0].resource not in people:
        written, other = named[0], added[0]
        longer = _at_speed(project, duration, other.speed / project.resource[written.resource].speed)
        work = written.work * (longer / duration) if written.work and duration else written.work
        free = written.cost if written.cost == 0 else None  # the task's own cost covers whoever does it
        return longer, [Assignment(other.name, written.units, work, written.delay, cost=free)]
    if len(added) == 1 and not row.crews:
        duration = _at_speed(project, duration, added[0].speed)
    return duration, [*named, *(Assignment(person.name) for person in added)]


def _at_speed(project: Project, duration: int, speed: Fraction) -> int:
    """Whole days are rounded up to days, and other lengths to quarters of an hour."""
    day = project.day // timedelta(minutes=1)
    step = _QUARTER_HOUR if duration % day else day
    return duration if speed == 1 else ceil(duration / speed / step) * step
