"""The work still to do as a problem of the model. Its tasks are the network's activities, and their modes the teams.

The model has one time axis and one price for each mode. What it cannot say, such as a lag in elapsed time or a rate
that changes, is measured where a reference layout has it, and the problem is then no longer exact.
"""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal

from dgpjax.model.limits import MAX_TIME, MONEY_DECIMALS
from dgpjax.model.problem import Extra, Link, Mode, Penalty, Problem, Resource, Task
from dgpjax.model.values import WHOLE
from dgpjax.planning.formulation.resources import ModelResources
from dgpjax.planning.formulation.search_model import SearchModel
from dgpjax.planning.outcome.timetable import ratio
from dgpjax.planning.project.axis import Axis
from dgpjax.planning.project.project import distinct
from dgpjax.planning.project.rows import LinkType
from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.activities import Activity, Edge
from dgpjax.planning.scheduling.capacities import Capacities
from dgpjax.planning.scheduling.eligibility import FINEST_UNIT
from dgpjax.planning.scheduling.passes import earliest_layout
from dgpjax.planning.scheduling.placing import Layout, cost_of, lay, start_for
from dgpjax.planning.scheduling.teams import Team

_TOKEN_PRICE = 0.01


class Formulation:
    """Measures the network in minutes of the axis, and then states it in the largest time unit that fits."""

    def __init__(self, capacities: Capacities, reference: Callable[[], Layout]) -> None:
        """`reference` gives any plan, and is asked only if something must be measured."""
        self.capacities, self.network = capacities, (network := capacities.network)
        self.clocks, self.project, self.reference = network.clocks, network.project, cache(reference)
        self.is_exact = True
        self._shared: dict[tuple[Team, ...], tuple[tuple[int, ...], tuple[Fraction, ...]]] = {}
        self._forms: dict[tuple, dict[str, Any]] = {}
        activities = network.activities
        self.teams = [self.teams_of(number) for number in range(len(activities))]
        self.resources = ModelResources(capacities, self.teams)
        measures = [self._measured(number, teams) for number, teams in enumerate(self.teams)]
        self.lengths, self.costs = [lengths for lengths, _ in measures], [costs for _, costs in measures]
        self.links = [list(dict.fromkeys(self._link(e, n) for e in a.edges)) for n, a in enumerate(activities)]
        self.releases, self.dues = list(map(self._release, activities)), list(map(self._due, activities))
        self.pausable = list(map(self._pausable, activities, self.teams))

    @property
    def has_wages(self) -> bool:
        """They are left out where no choice changes them."""
        return self.network.is_priced

    @property
    def is_priced(self) -> bool:
        """Otherwise the problem's cost is its makespan, and it has no deadline."""
        return self.has_wages or bool(self.capacities.most_hires)

    def teams_of(self, number: int) -> tuple[Team, ...]:
        return self.network.activities[number].teams

    def search_model(self, finishes: Mapping[str | None, datetime]) -> SearchModel:
        """The delay of each project of a portfolio counts from its entry in `finishes`."""
        if not self.network.has_choice and any(due is not None for due in self.dues):
            # A date that no plan keeps would hide from the search how near it has come.
            soonest = (self.clocks.position(placed.finish) for placed in earliest_layout(self.network))
            self.dues = [due if due is None else max(due, at) for due, at in zip(self.dues, soonest, strict=True)]
        problem = self.problem([*self.tasks(), *self._project_ends(finishes)])
        is_exact = self.is_exact and self.unit == self.fitting_unit
        return SearchModel(self.network, problem, self.axis, self.units(self.horizon, down=True) if is_exact else -1)

    # Measures, in minutes.

    def _measured(self, number: int, teams: tuple[Team, ...]) -> tuple[tuple[int, ...], tuple[Fraction, ...]]:
        """The length and the cost of each team."""
        if teams in self._shared:
            return self._shared[teams]
        measures = tuple(self._length(number, t) for t in teams), tuple(self._cost(number, t) for t in teams)
        if all(self.resources.can_express(team) and not team.is_priced_by_date for team in teams):
            self._shared[teams] = measures
        if not all(self.resources.is_exact(team) and not team.is_priced_by_date for team in teams):
            self.is_exact = False
        return measures

    def _length(self, number: int, team: Team) -> int:
        if self.resources.can_express(team):
            return team.reach // MINUTE
        placed = lay(team, self.reference()[number].start, self.clocks)
        begin, end = self.clocks.position(placed.start), self.clocks.position(placed.finish)
        worked = max((sum(piece.end - piece.begin for piece in pieces) for pieces in placed.pieces), default=0)
        return max(worked, end - begin - self.resources.away_within(team, begin, end))

    def _cost(self, number: int, team: Team) -> Fraction:
        if not team.is_priced_by_date:
            return team.cost
        placed = lay(team, self.reference()[number].start, self.clocks)
        return cost_of(self.network.activities[number], placed, self.clocks)

    def _release(self, activity: Activity) -> int:
        moments = (
            min(start_for(team, moment) for team in activity.teams) if on_finish else moment
            for moment, on_finish, _ in activity.bounds
        )
        return self.clocks.position(max(moments))

    def _due(self, activity: Activity) -> int | None:
        by_other_end = any(b.on_finish for b in activity.bounds) or not all(k.on_finish for k in activity.limits)
        if by_other_end and (len(activity.teams) > 1 or activity.pausable is True):
            self.is_exact = False
        moments = [
            k.moment if k.on_finish else max(lay(team, k.moment, self.clocks).finish for team in activity.teams)
            for k in activity.limits
        ]
        return self.clocks.position(min(moments)) if moments else None

    def _pausable(self, activity: Activity, teams: tuple[Team, ...]) -> bool | Literal["bookings"]:
        own_hours, absences = self.resources.breaks(teams)
        if activity.pausable is True:
            return activity.is_staffed or ("bookings" if own_hours else False)
        if own_hours and absences and not activity.pausable:
            self.is_exact = False
        return "bookings" if own_hours or (absences and activity.pausable) else False

    def _link(self, edge: Edge, number: int) -> tuple[str, LinkType, int]:
        assert edge.reason.task and edge.reason.link
        clocks, teams = self.clocks, self.teams[number]
        lag = edge.lag // MINUTE
        ends_off_the_axis = edge.to_finish and any(d.clock is not clocks.axis for team in teams for d in team.demands)
        if ends_off_the_axis or (lag and edge.clock is not clocks.axis):
            self.is_exact = False
            before, team = self.reference()[edge.before], self.reference()[number].team
            allowed = edge.allows(before.start, before.finish)
            if edge.to_finish:
                allowed = min(allowed, lay(team, start_for(team, allowed), clocks).finish)
            lag = clocks.position(allowed) - clocks.position(before.start if edge.from_start else before.finish)
        return edge.reason.task, edge.reason.link.type, lag

    # The problem's time.

    @cached_property
    def origin(self) -> int:
        if not self.is_priced:
            return min(self.releases)
        return min(self.clocks.position(b.moment) for a in self.network.activities for b in a.bounds if not b.on_finish)

    @cached_property
    def horizon(self) -> int:
        """The position up to which time off is booked."""

        def a_finish() -> int:
            return max([self.origin, *(self.clocks.position(placed.finish) for placed in self.reference())])

        return self.resources.horizon(self.origin, max(self.dates(), default=self.origin), a_finish)

    def dates(self) -> Iterable[int]:
        """The positions, besides those of bookings, that must fall on whole time units."""
        return self.releases

    @cached_property
    def bookings(self) -> dict[str, list[tuple[int, ...]]]:
        return self.resources.bookings(self.origin, self.horizon, self.held_to_last_step())

    def held_to_last_step(self) -> Collection[str]:
        """Someone who leaves is booked from then on, unless the reference too has work for them after that."""
        leaving = self.capacities.leaving
        holds = (hold for placed in (self.reference() if leaving else ()) for hold in placed.holds())
        needed = {name for name, _, piece in holds if piece.end > leaving.get(name, piece.end)}
        self.is_exact &= not needed
        return self.project.resource.keys() - needed

    @cached_property
    def fitting_unit(self) -> int:
        """The largest that divides a day, all lengths and lags, and the time from the origin to all dates."""
        lengths = {length for own in set(self.lengths) for length in own}
        lags = {lag for links in self.links for _, _, lag in links}
        moments = {*self.dates(), *(at for busy in self.bookings.values() for booking in busy for at in booking[:2])}
        offsets = (moment - self.origin for moment in moments if moment > self.origin)
        return math.gcd(self.project.day // MINUTE, *lengths, *lags, *offsets)

    @cached_property
    def unit(self) -> int:
        """Where it does not fit, everything is rounded to the safe side."""
        return max(self.fitting_unit, FINEST_UNIT // MINUTE)

    @property
    def axis(self) -> Axis:
        return Axis(self.clocks.axis, self.clocks.opening(self.origin), self.unit * MINUTE)

    def units(self, position: int, down: bool = False) -> int:
        """The time in the problem."""
        minutes = position - self.origin
        return max(0, minutes // self.unit if down else -(-minutes // self.unit))

    def latest(self, position: int | None) -> int | None:
        return None if position is None else min(self.units(position, down=True), MAX_TIME)

    # The problem.

    def problem(self, tasks: Sequence[Task]) -> Problem:
        project = self.project
        overhead = project.overhead / ratio(project.day, MINUTE)
        if overhead and self.clocks.axis is not project.work_time:
            self.is_exact = False
            span = self.clocks.opening(self.origin), self.clocks.opening(max(self.horizon, self.origin + 1))
            overhead *= ratio(project.work_time.between(*span), self.clocks.axis.between(*span))
        resources = [self._resource(name, busy) for name, busy in self.bookings.items()]
        per_unit = float(overhead * self.unit) if self.is_priced else 1
        return Problem(
            tasks, resources, self.latest(self.deadline()) if self.is_priced else None, per_unit, project.name
        )

    def deadline(self) -> int | None:
        """Past the horizon, those who have left would seem to be back, and perhaps to be the cheapest."""
        ends = [self.clocks.position(end) for name, end in self.network.deadlines.items() if name is None]
        return min([*ends, *([self.horizon] if self.network.leaving else ())], default=None)

    @cached_property
    def _token(self) -> float:
        """A price that only breaks ties between plans of the same cost."""
        has_money = self.has_wages or self.project.overhead or any(p.hire_cost for p in self.project.people)
        return _TOKEN_PRICE if has_money else 1.0

    def _project_ends(self, finishes: Mapping[str | None, datetime]) -> Iterator[Task]:
        """A milestone closes each project of a portfolio. It has the project's deadline, and pays for its delay."""
        parts = self.project.subprojects
        most = max((part.priority for part in parts), default=1) or 1
        # Where time costs nothing, the delays count before the finish.
        scale = self._token / 100 if self.is_priced else _TOKEN_PRICE if self.project.overhead else 100
        for part in parts:
            tasks = [activity.row.id for activity in self.network.activities if activity.row.project == part.name]
            if not tasks:
                continue
            end = self.network.deadlines.get(part.name)
            rate = round(scale * float(part.priority / most), MONEY_DECIMALS)
            yield Task(
                distinct(f"End of {part.name}", self.project.row),
                after=tasks,
                modes=[Mode(0)],
                due=self.latest(self.clocks.position(end)) if end else None,
                penalty=Penalty(self.units(self.clocks.position(finishes[part.name])), rate),
            )

    def extra(self, name: str) -> Extra | None:
        if most := self.capacities.most_hires.get(name):
            return Extra(float(self.project.resource[name].hire_cost) + self._token, most)
        return None

    def hire_cost(self, name: str) -> Fraction:
        is_open = self.has_wages and name in self.project.resource and name not in self.network.engaged
        return self.project.resource[name].hire_cost if is_open else Fraction(0)

    def tasks(self) -> Iterator[Task]:
        return map(self.task, range(len(self.teams)))

    def task(self, number: int) -> Task:
        key = self.teams[number], self.lengths[number], self.costs[number]
        if key not in self._forms:
            self._forms[key] = self._form(*key)
        return Task(
            self.network.activities[number].row.id,
            after=[Link(task, kind, -(-lag // self.unit)) for task, kind, lag in self.links[number]],
            release=self.units(self.releases[number]),
            due=self.latest(self.dues[number]),
            pausable=self.pausable[number],
            **self._forms[key],
        )

    def _resource(self, name: str, busy: Sequence[tuple[int, ...]]) -> Resource:
        bookings = [
            (self.units(begin, down=True), self.units(end), *(amount / WHOLE for amount in amounts))
            for begin, end, *amounts in busy
            if end > self.origin
        ]
        rate, capacity = float(self.rates.get(name, 0) * self.unit), self.resources.capacity(name) / WHOLE
        return Resource(name, rate, float(self.hire_cost(name)), bookings, capacity, self.extra(name))

    @cached_property
    def rates(self) -> dict[str, Fraction]:
        """For a minute. There are none where they would not add up to the teams' costs: the modes then carry those."""
        rates = {person.name: person.rate / 60 for person in self.project.people if person.rate and self.has_wages}
        kinds = set(zip(self.teams, self.lengths, self.costs, strict=True)) if rates else ()
        rests = {self._beyond(rates, *mode) for kind in kinds for mode in zip(*kind, strict=True)}
        are_exact = all((rate * self.unit * 10**MONEY_DECIMALS).denominator == 1 for rate in rates.values())
        return rates if min(rests, default=0) >= 0 and (are_exact or (not any(rests) and self.unit >= 60)) else {}

    def _beyond(self, rates: Mapping[str, Fraction], team: Team, length: int, cost: Fraction) -> Fraction:
        """What a team costs besides its people's rates."""
        uses = self.resources.uses(team).items()
        return cost - sum(rates[name] * Fraction(amount * length, WHOLE) for name, amount in uses if name in rates)

    def _form(self, teams: Sequence[Team], minutes: Sequence[int], whole_costs: Sequence[Fraction]) -> dict[str, Any]:
        """A task's `duration` where that can say it all, since the fastest placers take only that. Else its `modes`."""
        lengths, uses = [-(-length // self.unit) for length in minutes], list(map(self.resources.uses, teams))
        costs = [
            max(0.0, float(self._beyond(self.rates, *mode))) if self.has_wages else 0.0
            for mode in zip(teams, minutes, whole_costs, strict=True)
        ]
        if self.bookings and not any(costs):
            if lengths == [0]:
                return {"duration": 0}
            if all(
                list(held.values()) == [WHOLE] and held == team.held for held, team in zip(uses, teams, strict=True)
            ):
                by_person = {next(iter(held)): length for held, length in zip(uses, lengths, strict=True)}
                is_the_same_for_all = len(set(lengths)) == 1 and len(by_person) == len(self.bookings)
                if len(by_person) == len(teams):
                    return {"duration": lengths[0] if is_the_same_for_all else by_person}
        shares = [{name: amount / WHOLE for name, amount in held.items()} for held in uses]
        return {"modes": list(map(Mode, lengths, shares, costs))}
