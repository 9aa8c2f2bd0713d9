"""People, calendars and groups as the model's resources."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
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
from dgpjax.planning.scheduling.capacities import Capacities
from dgpjax.planning.scheduling.clocks import PROJECT, Base
from dgpjax.planning.scheduling.eligibility import MAX_DAYS, week_of
from dgpjax.planning.scheduling.teams import UNLIMITED, Team, most_of


class ModelResources:
    """Someone who always works the same hours is booked outside them. Other hours that are not the axis's get a
    resource of their own, with room for every task. So does the group of an open crew: a task takes as much of it as
    it takes of its members, which lets the search count heads and leave the names for later.
    """

    def __init__(self, capacities: Capacities, choices: Iterable[tuple[Team, ...]]) -> None:
        self._capacities, self._network = capacities, capacities.network
        self._clocks, self._project = self._network.clocks, self._network.project
        self._day = self._project.day // MINUTE
        self._choices = list(dict.fromkeys(choices))
        teams = [team for teams in self._choices for team in teams]
        self._on_axis = {PROJECT, *self._clocks.staffed}
        bases: dict[str, set[Base]] = {}
        uneven: set[str] = set()
        self._largest: Counter[str] = Counter()
        for team in teams:
            uneven.update(() if self.can_express(team) else team.held)
            for demand in team.demands:
                if demand.person and demand.amount:
                    bases.setdefault(demand.person, set()).add(demand.base)
                    self._largest[demand.person] = max(self._largest[demand.person], demand.amount)
        self._able = bases.keys()
        self._own = {name: next(iter(own)) for name, own in bases.items() if len(own) == 1 and name not in uneven}
        self._taken = set(self._project.resource)
        self._calendars: dict[Base, str] = {}
        self._groups: dict[frozenset[str], str] = {}
        for crew in (crew for team in teams for crew in team.crews):
            if (group := frozenset(crew.among)) not in self._groups:
                self._groups[group] = self._new_name(f"Any {crew.label or 'of a group'}")
        self._uses = {team: self._uses_of(team) for team in teams}
        self._breaks: dict[tuple[Team, ...], tuple[bool, bool]] = {}

    def _new_name(self, wanted: str) -> str:
        self._taken.add(name := distinct(wanted, self._taken))
        return name

    def can_express(self, team: Team) -> bool:
        """Its length in the model is the same wherever it falls."""
        return not team.demands or (team.is_even and team.demands[0].base in self._on_axis)

    def is_exact(self, team: Team) -> bool:
        """The model allows it the very times that the real calendars do."""
        if team.crews or not self.can_express(team) or not team.held.keys() <= self._uses[team].keys():
            return False
        # The model pauses for a booking of some units, where a plan waits until it is over.
        return not any(name in self._partly_booked for name in team.held)

    def uses(self, team: Team) -> dict[str, int]:
        """In hundredths."""
        return self._uses[team]

    def _uses_of(self, team: Team) -> dict[str, int]:
        uses = dict(team.held)
        if any(demand.clock is not demand.hours for demand in team.demands):
            # Elapsed time runs through weekly days off, which the model would keep free.
            uses = {name: amount for name, amount in uses.items() if not self._project.resource[name].days_off}
        if self.has_own_hours(team) and all(self._own.get(name) != team.demands[0].base for name in uses):
            base = team.demands[0].base
            if base not in self._calendars:
                names = " and ".join(self._clocks.calendars[number].name for number in sorted(base))
                self._calendars[base] = self._new_name(f"Calendar {names}".strip())
            uses[self._calendars[base]] = WHOLE
        for group, name in self._groups.items():
            amount = sum(amount for person, amount in team.held.items() if person in group)
            if amount := amount + sum(crew.size * WHOLE for crew in team.crews if group.issuperset(crew.among)):
                uses[name] = min(amount, self.capacity(name))
        return uses

    def has_own_hours(self, team: Team) -> bool:
        return bool(team.demands) and self.can_express(team) and not self._is_axis(team.demands[0].base)

    def breaks(self, teams: tuple[Team, ...]) -> tuple[bool, bool]:
        """Whether any of the teams keeps hours of its own, and whether anyone in them is ever away."""
        if teams not in self._breaks:
            people = [self._project.resource[name] for team in teams for name in team.held]
            away = any(person.days_off or self._project.absences[person.name] for person in people)
            self._breaks[teams] = any(map(self.has_own_hours, teams)), away
        return self._breaks[teams]

    def away_within(self, team: Team, begin: int, end: int) -> int:
        """For how long between two positions anyone of the team is booked."""
        spans = merged([span for name in team.held for span in self._absences[name]])
        return sum(max(0, min(end, last) - max(begin, first)) for first, last in spans)

    @cached_property
    def _partly_booked(self) -> set[str]:
        def is_uneven(person: Resource) -> bool:
            return not set(self._capacities.steps(person).values()) <= {0, most_of(person)}

        people = (person for person in self._project.people if person.name in self._able)
        return {person.name for person in people if is_uneven(person) or self._capacities.part_bookings(person.name)}

    def _is_axis(self, base: Base) -> bool:
        return self._clocks.of(base) is self._clocks.axis

    def horizon(self, origin: int, last_release: int, a_finish: Callable[[], int]) -> int:
        """The position up to which time off is booked. `a_finish` is that of any plan."""
        day, people = self._day, [self._project.resource[name] for name in self._able]
        if not all(map(self._is_axis, self._on_axis)) or any(person.later_capacities for person in people):
            return origin + (a_finish() - origin) * (3 if self._network.has_choice else 2) + 10 * day
        weeks = {
            teams: {(week_of(team, self._clocks), -(-team.reach // self._project.day)) for team in teams}
            for teams in {*self._choices, *(activity.teams for activity in self._network.activities)}
        }
        needs = [
            Need(
                weeks[a.teams],
                a.pausable is not False or a.row.elapsed,
                max([0, *(-(-edge.lag // self._project.day) for edge in a.edges)]),
            )
            for a in self._network.activities
        ]
        holidays = [self._clocks.days(s.first, s.first)[0] for s in self._project.calendar.specials if not s.hours]
        spans = [span for name in self._able for span in self._absences[name]] + [(at, at) for at in holidays]
        spans += [booking[:2] for name in self._able for booking in self._capacities.part_bookings(name)]
        breaks = [((begin - origin) // day, -(-(end - origin) // day)) for begin, end in spans if end > origin]
        days = latest_finish(needs, -(-(last_release - origin) // day) + 1, breaks)
        weekly = sum(len(person.days_off & self._project.calendar.weekdays) for person in people)
        if days > MAX_DAYS or weekly * days > MAX_BOOKINGS * max(1, len(self._project.calendar.weekdays)):
            raise InputError(
                f"the tasks end to end could take {days:,} working days, past the limit of {MAX_DAYS:,} days or "
                f"{MAX_BOOKINGS:,} days off; correct the durations, or split the project"
            )
        return origin + days * day

    def capacity(self, name: str) -> int:
        """In hundredths."""
        count = len(self._network.activities)
        if person := self._project.resource.get(name):
            return most_of(person) if person.has_limit else min(UNLIMITED, max(WHOLE, count * self._largest[name]))
        group = next((group for group, own in self._groups.items() if own == name), None)
        return min(UNLIMITED, sum(map(self._heads, group))) if group else count * WHOLE

    def _heads(self, name: str) -> int:
        person = self._project.resource[name]
        return max(WHOLE, most_of(person)) if person.has_limit else len(self._network.activities) * WHOLE

    def bookings(self, origin: int, horizon: int, last_steps: Collection[str]) -> dict[str, list[tuple[int, ...]]]:
        """Of every resource. Only the people in `last_steps` are held to the capacity that they have in the end."""
        clocks = self._clocks
        weekdays: dict[int, list[Interval]] = {}
        if any(self._project.resource[name].days_off for name in self._able):
            first, last = clocks.opening(origin).toordinal(), clocks.closing(horizon).toordinal()
            for day in map(date.fromordinal, range(first, last + 1)):
                weekdays.setdefault(day.weekday(), []).append(clocks.days(day, day))
        found: dict[str, list[tuple[int, ...]]] = {person.name: [] for person in self._project.people}
        for person in (person for person in self._project.people if person.name in self._able):
            found[person.name] += self._away(person, origin, horizon, weekdays)
            found[person.name] += self._short(person, horizon, person.name in last_steps)
            found[person.name] += self._capacities.part_bookings(person.name)
        for base, name in self._calendars.items():
            found[name] = [*clocks.closed(clocks.of(base), origin, horizon)]
        for group, name in self._groups.items():
            found[name] = [(*span, self._heads(p)) for p in sorted(group) for span in self._capacities.absences(p)]
        return found

    @cached_property
    def _absences(self) -> dict[str, list[Interval]]:
        return {name: self._capacities.absences(name) for name in self._able}

    def _away(self, person: Resource, origin: int, horizon: int, weekdays: dict[int, list[Interval]]) -> list[Interval]:
        name, clocks = person.name, self._clocks
        if name in self._own and not self._is_axis(self._own[name]):
            away = clocks.closed(clocks.of(self._own[name], [name]), origin, horizon)
        else:
            opened = [clocks.span(*booking.span) for booking in self._project.opened_days[name]]
            off = (span for day in person.days_off for span in weekdays.get(day, ()))
            away = [*self._absences[name], *(s for s in off if not any(a <= s[0] and s[1] <= b for a, b in opened))]
        return [span for span in merged(away) if span[0] < horizon]

    def _short(self, person: Resource, horizon: int, with_last_step: bool) -> Iterator[tuple[int, ...]]:
        """The times in which someone has less than their largest capacity."""
        most, steps = most_of(person), self._capacities.steps(person)
        last = steps[max(steps)]
        steps[max(steps)] = last and max(last, self._largest[person.name]) if with_last_step else most
        for (begin, free), (end, _) in pairwise([*steps.items(), (horizon, 0)]):
            if free < most and begin < min(end, horizon):
                yield (begin, min(end, horizon), most - free) if free else (begin, min(end, horizon))
