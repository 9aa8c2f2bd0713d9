"""Who has more work still to do than time for it, and when."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from dgpjax.model.values import WHOLE
from dgpjax.planning.outcome.timetable import Overload
from dgpjax.planning.project.calendars import ALL_DAY, Calendar
from dgpjax.planning.project.project import Resource
from dgpjax.planning.scheduling.loads import BEGINNING, capacity_steps
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout, Piece
from dgpjax.planning.scheduling.teams import amount_of

Hold = tuple[str, int, Piece]
"""A task, the amount that it needs, and when."""


def overloads_of(network: Network, layout: Layout) -> tuple[Overload, ...]:
    holds: dict[str, list[Hold]] = defaultdict(list)
    for activity, placed in zip(network.activities, layout, strict=True):
        shares = {m.resource: amount_of(m.units) for m in placed.team.members} if network.as_written else {}
        for person, amount, piece in placed.holds():
            holds[person].append((activity.row.id, shares.get(person, amount), piece))
    people = (person for person in network.project.people if person.name in holds)
    return tuple(overload for person in people for overload in _overloads(network, person, holds[person.name]))


def _overloads(network: Network, person: Resource, holds: list[Hold]) -> Iterator[Overload]:
    clocks = network.clocks
    steps = capacity_steps(person, clocks)
    changes: dict[int, list[tuple[str | None, int]]] = {position: [] for position in steps}
    for task, amount, piece in holds:
        changes.setdefault(piece.begin, []).append((task, amount))
        changes.setdefault(piece.end, []).append((task, -amount))
    for begin, end in _absences(network, person, holds):
        changes.setdefault(begin, []).append((None, 1))
        changes.setdefault(end, []).append((None, -1))
    needs: dict[str | None, int] = {}
    capacity, current = steps[BEGINNING], None
    for position in sorted(changes):
        capacity = steps.get(position, capacity)
        for key, amount in changes[position]:
            if total := needs.pop(key, 0) + amount:
                needs[key] = total
        tasks = [task for task in needs if task is not None]
        units = Fraction(sum(needs[task] for task in tasks), WHOLE)
        available = Fraction(0 if None in needs else capacity, WHOLE)
        if current and (units <= available or available != current.capacity):
            yield current._replace(finish=clocks.closing(position))
            current = None
        if units > available:
            current = current or Overload(
                person.name, clocks.opening(position), clocks.opening(position), units, available, ()
            )
            current = current._replace(
                units=max(units, current.units), tasks=tuple(dict.fromkeys((*current.tasks, *tasks)))
            )


def _absences(network: Network, person: Resource, holds: list[Hold]) -> list[tuple[int, int]]:
    """A plan goes round them, but as written work may fall on them."""
    project, clocks = network.project, network.clocks
    if not network.as_written or not (person.days_off or project.absences[person.name]):
        return []
    there = project.calendar_of(person.name, Calendar((ALL_DAY,) * 7))
    first, last = min(piece.start for *_, piece in holds), max(piece.finish for *_, piece in holds)
    days = map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))
    return [clocks.days(day, day) for day in days if not there.hours_on(day)]
