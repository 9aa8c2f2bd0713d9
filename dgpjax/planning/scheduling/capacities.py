"""How much there is of each person along the axis, and who has more work than that."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.model.intervals import Interval, merged
from dgpjax.model.profile import ResourceProfile
from dgpjax.model.values import WHOLE
from dgpjax.planning.outcome.timetable import Overload
from dgpjax.planning.project.project import Resource
from dgpjax.planning.scheduling.clocks import Piece
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.placing import Layout
from dgpjax.planning.scheduling.teams import UNLIMITED, amount_of, most_of

BEGINNING = -(2**62)

Hires = Mapping[str, int]
"""The whole units that are added to capacities."""
Hold = tuple[str, int, Piece]
"""A task, the amount that it needs, and when."""


class Supply(NamedTuple):
    """What a plan may use of one person. Work must fit somewhere, so someone who leaves is taken to stay, and
    from `last_change` on a task that needs more than `last` takes all that there is. `Merit` counts the first.
    """

    profile: ResourceProfile
    last_change: int
    last: int


class Capacities:
    """Amounts are in hundredths, and times are positions on the axis."""

    def __init__(self, network: Network) -> None:
        self.network, self._project, self._clocks = network, network.project, network.clocks
        self._supplies: dict[tuple[str, int], Supply] = {}
        self.leaving = {name: self._clocks.position(moment) for name, moment in network.leaving.items()}

    def steps(self, person: Resource, hired: int = 0) -> dict[int, int]:
        """The capacity from each position on, before bookings."""
        person = person.with_hires(hired) if hired and (person.capacity or person.later_capacities) else person
        if not person.later_capacities:
            return {BEGINNING: most_of(person) + (0 if person.capacity else hired * WHOLE)}
        values = {BEGINNING: person.capacity} | {self._clocks.position(at): v for at, v in person.later_capacities}
        return {at: 0 if v <= 0 else amount_of(v) if person.has_limit else UNLIMITED for at, v in values.items()}

    def absences(self, name: str) -> list[Interval]:
        """When all of someone is booked. Weekly days off are not among them."""
        span = self._clocks.span
        left = list(merged(span(*booking.span) for booking in self._project.absences[name]))
        for first, last in (span(*booking.span) for booking in self._project.opened_days[name]):
            left = [part for a, b in left for part in ((a, min(b, first)), (max(a, last), b)) if part[0] < part[1]]
        return left

    def part_bookings(self, name: str) -> list[tuple[int, int, int]]:
        """Each with the amount that it takes."""
        bookings = self._project.part_bookings[name] if self._project.resource[name].has_limit else ()
        return [(*self._clocks.span(*booking.span), amount_of(booking.units)) for booking in bookings if booking.units]

    def supply(self, name: str, hired: int) -> Supply:
        if (name, hired) not in self._supplies:
            steps = self.steps(self._project.resource[name], hired)
            last_change, last = max(steps), next(filter(None, reversed(steps.values())), WHOLE)
            profile = ResourceProfile(steps, (steps | {last_change: last}).values())
            for booking in self.part_bookings(name):
                profile.take(*booking)
            for begin, end in self.absences(name) if name in self._unpausing else ():
                profile.take(begin, end, UNLIMITED)
            self._supplies[name, hired] = Supply(profile, last_change, last)
        return self._supplies[name, hired]

    @cached_property
    def _unpausing(self) -> set[str]:
        """The people whose absences some task must go round, as its working time does not leave them out."""
        names: set[str] = set()
        for activity in self.network.activities:
            if activity.row.elapsed or activity.teams[0].crews:
                names.update(name for team in activity.teams for name in team.candidates)
        return names

    @cached_property
    def most_hires(self) -> Hires:
        """For each person who may be added to: as many as are allowed, or as all their tasks could use at once."""
        wanted: Counter[str] = Counter()
        for activity in self.network.activities if self._project.hire else ():
            shares = {name: WHOLE for team in activity.teams for crew in team.crews for name in crew.among}
            wanted.update(shares | {d.person: d.amount for team in activity.teams for d in team.demands if d.person})
        found = {}
        for person in (p for p in self._project.people if p.has_limit and p.active and wanted[p.name]):
            booked = sum(amount for *_, amount in self.part_bookings(person.name))
            least = min(filter(None, self.steps(person).values()), default=WHOLE)
            useful = -(-(wanted[person.name] + booked - least) // WHOLE)
            if (most := useful if person.max_hires is None else min(useful, person.max_hires)) > 0:
                found[person.name] = most
        return found

    def hires_for(self, layout: Layout) -> Hires:
        """The fewest with which a layout fits."""
        if not self.most_hires:
            return {}
        holds, found = self._holds(layout), {}
        for name, most in self.most_hires.items():
            steps = self.steps(self._project.resource[name])
            loads = self._loads(name, steps | {max(steps): self.supply(name, 0).last}, holds[name], [])
            if excess := max((needed - there for _, needed, there, whole, _ in loads if whole and needed), default=0):
                found[name] = min(most, -(-excess // WHOLE))
        return {name: count for name, count in found.items() if count > 0}

    def overloads(self, layout: Layout, hires: Hires) -> tuple[Overload, ...]:
        holds = self._holds(layout)
        people = (person for person in self._project.people if holds[person.name])
        return tuple(found for p in people for found in self._overloads(p, hires.get(p.name, 0), holds[p.name]))

    def _holds(self, layout: Layout) -> dict[str, list[Hold]]:
        holds: dict[str, list[Hold]] = defaultdict(list)
        for activity, placed in zip(self.network.activities, layout, strict=True):
            # As written, a task asks for its whole share, even where that is more than there is.
            shares = {m.resource: amount_of(m.units) for m in placed.team.members} if self.network.as_written else {}
            for person, amount, piece in placed.holds():
                holds[person].append((activity.row.id, shares.get(person, amount), piece))
        return holds

    def _loads(
        self, name: str, steps: dict[int, int], holds: list[Hold], away: list[Interval]
    ) -> Iterator[tuple[int, int, int, int, dict[str, int]]]:
        """At each change: the position, what tasks need, what bookings leave, the capacity, and each task's need."""
        changes: dict[int, list[tuple[str | None, int]]] = defaultdict(list, {position: [] for position in steps})
        spans: list[tuple[str | None, int, int, int]] = [(t, p.begin, p.end, amount) for t, amount, p in holds]
        spans += [(None, *booking) for booking in self.part_bookings(name)]
        for task, begin, end, amount in (*spans, *((None, *span, UNLIMITED) for span in away)):
            changes[begin].append((task, amount))
            changes[end].append((task, -amount))
        needs: dict[str, int] = {}
        capacity = needed = booked = 0
        for position in sorted(changes):
            capacity = steps.get(position, capacity)
            for task, amount in changes[position]:
                if task is None:
                    booked += amount
                    continue
                needed += amount
                if total := needs.pop(task, 0) + amount:
                    needs[task] = total
            yield position, needed, capacity - booked, capacity, needs

    def _overloads(self, person: Resource, hired: int, holds: list[Hold]) -> Iterator[Overload]:
        clocks, current, away = self._clocks, None, self._ignored_absences(person, holds)
        for position, needed, there, _, needs in self._loads(person.name, self.steps(person, hired), holds, away):
            is_short = needed > max(0, there)
            if not (current or is_short):
                continue
            units, available = Fraction(needed, WHOLE), Fraction(max(0, there), WHOLE)
            if current and (not is_short or available != current.capacity):
                yield current._replace(finish=clocks.closing(position))
                current = None
            if is_short:
                start = clocks.opening(position)
                current = current or Overload(person.name, start, start, units, available, ())
                tasks = tuple(dict.fromkeys((*current.tasks, *needs)))
                current = current._replace(units=max(units, current.units), tasks=tasks)

    def _ignored_absences(self, person: Resource, holds: list[Hold]) -> list[Interval]:
        """A plan goes round them, but as written work may fall on them."""
        if not self.network.as_written:
            return []
        pieces = [piece for task, _, piece in holds if person.days_off and not self._project.row[task].elapsed]
        days = {date.fromordinal(n) for p in pieces for n in range(p.start.toordinal(), p.finish.toordinal() + 1)}
        opened = self._project.opened_days[person.name]
        off = (d for d in days if d.weekday() in person.days_off and not any(b.first <= d <= b.last for b in opened))
        return [*self.absences(person.name), *(self._clocks.days(day, day) for day in off)]
