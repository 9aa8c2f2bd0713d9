"""People and calendars as the model's resources."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cached_property
from itertools import pairwise

from dgpjax.model.errors import InputError
from dgpjax.model.intervals import Interval, merged
from dgpjax.model.limits import MAX_BOOKINGS
from dgpjax.model.values import WHOLE
from dgpjax.planning.formulation.horizon import Need, latest_finish
from dgpjax.planning.project.project import Resource, distinct
from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.clocks import PROJECT, Base
from dgpjax.planning.scheduling.loads import plannable_capacities
from dgpjax.planning.scheduling.network import Network
from dgpjax.planning.scheduling.staffing import MAX_DAYS, week_of
from dgpjax.planning.scheduling.teams import Team, most_of


class ModelResources:
    """Someone who always works the same hours is booked outside them.

    Other hours that are not the axis's get a resource of their own, with room for every task.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._clocks, self._project = network, network.clocks, network.project
        self._day = network.project.day // MINUTE
        self._teams = {activity.teams for activity in network.activities}
        bases: dict[str, set[Base]] = {}
        uneven: set[str] = set()
        for team in (team for teams in self._teams for team in teams):
            uneven.update(() if team.is_even else team.people)
            for demand in team.demands:
                if demand.person:
                    bases.setdefault(demand.person, set()).add(demand.base)
        self._able = bases.keys()
        self._own = {name: next(iter(own)) for name, own in bases.items() if len(own) == 1 and name not in uneven}
        self._on_axis = {PROJECT}.union(*bases.values())
        self._calendars: dict[Base, str] = {}
        self._breaks: dict[tuple[Team, ...], tuple[bool, bool]] = {}
        self._capacities = plannable_capacities(network)

    def can_express(self, team: Team) -> bool:
        """Its length in the model is the same wherever it falls."""
        if not team.demands:
            return True
        lead = team.demands[0]
        return team.is_even and lead.base in self._on_axis and lead.clock is not self._clocks.elapsed

    def uses(self, team: Team) -> dict[str, int]:
        uses = {demand.person: demand.amount for demand in team.demands if demand.person}
        if self.has_own_hours(team) and all(self._own.get(name) != team.demands[0].base for name in uses):
            base = team.demands[0].base
            if base not in self._calendars:
                names = " and ".join(self._clocks.calendars[number].name for number in sorted(base))
                taken = {*self._project.resource, *self._calendars.values()}
                self._calendars[base] = distinct(f"Calendar {names}".strip(), taken)
            uses[self._calendars[base]] = WHOLE
        return uses

    def has_own_hours(self, team: Team) -> bool:
        return bool(team.demands) and self.can_express(team) and not self._is_axis(team.demands[0].base)

    def breaks(self, teams: tuple[Team, ...]) -> tuple[bool, bool]:
        """Whether any of the teams keeps hours of its own, and whether anyone in them is ever away."""
        if teams not in self._breaks:
            people = [self._project.resource[name] for team in teams for name in team.people]
            away = any(person.days_off or self._project.absences[person.name] for person in people)
            self._breaks[teams] = any(map(self.has_own_hours, teams)), away
        return self._breaks[teams]

    def away_within(self, team: Team, begin: int, end: int) -> int:
        """For how long between two positions anyone of the team is booked."""
        spans = merged([span for name in team.people for span in self._booked[name]])
        return sum(max(0, min(end, last) - max(begin, first)) for first, last in spans)

    def has_part_bookings(self, team: Team) -> bool:
        """The model pauses for these, and a plan waits until they are over."""
        steps = ((self._capacities[name].values(), self._project.resource[name]) for name in team.people)
        return any(len(free) > 1 and not set(free) <= {0, most_of(person)} for free, person in steps)

    def _is_axis(self, base: Base) -> bool:
        return self._clocks.of(base) is self._clocks.axis

    def horizon(self, origin: int, last_release: int, a_finish: Callable[[], int]) -> int:
        """The position up to which time off is booked. `a_finish` is that of any plan."""
        if not all(map(self._is_axis, self._on_axis)):
            return origin + (a_finish() - origin) * (3 if self._network.has_choice else 2) + 10 * self._day
        day = self._day
        ways = {
            teams: {(week_of(team, self._clocks), -(-team.reach // self._project.day)) for team in teams}
            for teams in self._teams
        }
        needs = [
            Need(ways[a.teams], bool(a.pausable), max([0, *(-(-edge.lag // self._project.day) for edge in a.edges)]))
            for a in self._network.activities
        ]
        holidays = [self._clocks.days(s.first, s.first)[0] for s in self._project.calendar.specials if not s.hours]
        spans = [span for name in self._able for span in self._booked[name]] + [(at, at) for at in holidays]
        breaks = [((begin - origin) // day, -(-(end - origin) // day)) for begin, end in spans if end > origin]
        days = latest_finish(needs, -(-(last_release - origin) // day) + 1, breaks)
        weekly = sum(
            len(self._project.resource[name].days_off & self._project.calendar.weekdays) for name in self._able
        )
        if days > MAX_DAYS or weekly * days > MAX_BOOKINGS * max(1, len(self._project.calendar.weekdays)):
            raise InputError(
                f"the tasks end to end could take {days:,} working days, past the limit of {MAX_DAYS:,} days or "
                f"{MAX_BOOKINGS:,} days off; correct the durations, or split the project"
            )
        return origin + days * day

    def capacity(self, name: str) -> int:
        """In hundredths."""
        person = self._project.resource.get(name)
        return most_of(person) if person else len(self._network.activities) * WHOLE

    def bookings(self, origin: int, horizon: int) -> dict[str, list[tuple[int, ...]]]:
        """Of every person, and of every calendar that `uses` has named so far."""
        clocks = self._clocks
        weekdays: dict[int, list[Interval]] = {}
        if any(self._project.resource[name].days_off for name in self._able):
            for day in map(
                date.fromordinal, range(clocks.opening(origin).toordinal(), clocks.closing(horizon).toordinal() + 1)
            ):
                weekdays.setdefault(day.weekday(), []).append(clocks.days(day, day))
        found = {person.name: self._busy(person, origin, horizon, weekdays) for person in self._project.people}
        for base, name in self._calendars.items():
            found[name] = [*clocks.closed(clocks.of(base), origin, horizon)]
        return found

    @cached_property
    def _booked(self) -> dict[str, tuple[Interval, ...]]:
        absences = self._project.absences
        return {name: merged([self._clocks.days(b.first, b.last) for b in absences[name]]) for name in self._able}

    def _busy(
        self, person: Resource, origin: int, horizon: int, weekdays: dict[int, list[Interval]]
    ) -> list[tuple[int, ...]]:
        name, clocks = person.name, self._clocks
        if name not in self._able:
            return []
        if name in self._own and not self._is_axis(self._own[name]):
            away = clocks.closed(clocks.of(self._own[name], [name]), origin, horizon)
        else:
            opened = [b for b in self._project.bookings if b.working and b.person == name] if self._opened else []
            away = [*self._booked[name], *(span for day in person.days_off for span in weekdays.get(day, ()))]
            away = _without(merged(away), merged([clocks.days(b.first, b.last) for b in opened]))
        whole = [span for span in merged(away) if span[0] < horizon]
        return [*whole, *self._short(person, horizon)]

    @cached_property
    def _opened(self) -> bool:
        return any(booking.working for booking in self._project.bookings)

    def _short(self, person: Resource, horizon: int) -> Iterator[tuple[int, ...]]:
        """The times in which someone has less than their largest capacity."""
        most = most_of(person)
        for (begin, free), (end, _) in pairwise([*self._capacities[person.name].items(), (horizon, 0)]):
            if free < most and begin < min(end, horizon):
                yield (begin, min(end, horizon), most - free) if free else (begin, min(end, horizon))


def _without(spans: tuple[Interval, ...], holes: tuple[Interval, ...]) -> list[Interval]:
    left = list(spans)
    for first, last in holes:
        left = [part for a, b in left for part in ((a, min(b, first)), (max(a, last), b)) if part[0] < part[1]]
    return left
