"""Which of two plans is the better."""

from collections.abc import Container
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgpjax.planning.project.work_time import MINUTE
from dgpjax.planning.scheduling.capacities import Capacities, Hires
from dgpjax.planning.scheduling.placing import Layout, Placed, cost_of, least_cost_of, minutes_late
from dgpjax.planning.scheduling.spans import Spans

_STAND_IN = 10**7
"""To hand a task to someone who has left is worse than any time for which its own person is missing."""


class Merit(NamedTuple):
    """Less is better, in this order. Times are in minutes."""

    unavailable: int
    """The work of people who have left."""
    late_for_fixed_dates: int
    late: int
    cost: float
    """The part that a plan can change."""
    hired: int
    delay: Fraction
    """Of a portfolio's projects, each weighted by its priority."""
    finish: datetime
    """A last milestone counts the same in the evening as on the next morning."""
    waits: tuple[int, ...]
    """Of the tasks of each priority but the lowest, the highest first."""

    @property
    def lateness(self) -> tuple[int, int, int]:
        return self.unavailable, self.late_for_fixed_dates, self.late


class Judge:
    """Waits and delays count from the dates of `reference`. The cost/time curve is judged without the deadline."""

    def __init__(self, capacities: Capacities, reference: Layout, with_deadline: bool = True) -> None:
        network = capacities.network
        self._capacities, self.network, self._project, self._reference = capacities, network, network.project, reference
        self.spans = Spans(network)
        self._deadlines = {name: end for name, end in network.deadlines.items() if with_deadline or name is not None}
        numbered = list(enumerate(network.activities))
        self._limits = [(number, activity, limit) for number, activity in numbered for limit in activity.limits]
        self._priced = [n for n, a in numbered if len(a.teams) > 1 or a.teams[0].crews or a.teams[0].is_priced_by_date]
        self._hire_costs = {p.name: float(p.hire_cost) for p in self._project.people if p.hire_cost}
        self._costs: dict[tuple, float] = {}
        waiting = [(n, a.row.priority) for n, a in numbered if not a.row.as_late_as_possible]
        levels = sorted({priority for _, priority in waiting}, reverse=True)[:-1]
        self._by_priority = [[n for n, priority in waiting if priority == level] for level in levels]
        self.due = network.finishes(reference)
        """When each project of a portfolio would finish if nothing delayed it."""

    @property
    def has_priorities(self) -> bool:
        return bool(self._by_priority)

    def without_deadline(self) -> "Judge":
        return Judge(self._capacities, self._reference, with_deadline=False)

    def merit(self, layout: Layout) -> Merit:
        return self._merit(layout, self._capacities.hires_for(layout), (), *self.spans.measure(layout))

    def bound(self, layout: Layout, hires: Hires, pending: Container[int]) -> Merit:
        """No better merit is left if the `pending` tasks come no sooner than in `layout`, and the others stay."""
        return self._merit(layout, hires, pending, Fraction(0), datetime.min)

    def _merit(
        self, layout: Layout, hires: Hires, pending: Container[int], span_cost: Fraction, span_end: datetime
    ) -> Merit:
        network, project, position = self.network, self._project, self.network.clocks.position
        late = [0, 0]
        for number, activity, limit in self._limits:
            late[not limit.is_fixed] += minutes_late(activity, layout[number], limit)
        finishes = network.finishes(layout)
        finishes[None] = finish = max(finishes[None], span_end)
        for name, end in self._deadlines.items():
            if finishes.get(name, end) > end:
                late[1] += max(1, position(finishes[name]) - position(end))
        cost = float(span_cost) + self._wages(layout, hires, pending)
        if project.overhead:
            cost += float(project.overhead) * (project.work_time.position(finish) / project.day)
        delay = Fraction(0)
        for part in project.subprojects:
            if part.name in finishes and finishes[part.name] > self.due[part.name]:
                delay += part.priority * (project.work_time.between(self.due[part.name], finishes[part.name]) // MINUTE)
        waits = tuple(
            sum(max(0, position(layout[n].finish) - position(self._reference[n].finish)) for n in numbers)
            for numbers in self._by_priority
        )
        last_work = max((placed.finish for placed in layout if placed.team.demands), default=finish)
        end = max(network.clocks.axis.finish_after(finish), last_work)
        unavailable = self._unavailable(layout, pending)
        return Merit(unavailable, late[0], late[1], round(cost, 4), sum(hires.values()), delay, end, waits)

    def _unavailable(self, layout: Layout, pending: Container[int]) -> int:
        leaving, total = self._capacities.leaving, 0
        for number, placed in enumerate(layout) if leaving else ():
            for person, _, piece in () if number in pending else placed.holds():
                if person in leaving and piece.end > leaving[person]:
                    is_stand_in = all(m.resource != person for m in self.network.activities[number].row.team)
                    total += (piece.end - max(piece.begin, leaving[person])) * (_STAND_IN if is_stand_in else 1)
        return total

    def _wages(self, layout: Layout, hires: Hires, pending: Container[int]) -> float:
        is_bound, cost = bool(pending), 0.0
        for number in self._priced:
            may_move = number in pending or (is_bound and self.network.activities[number].row.as_late_as_possible)
            cost += self._least_costs[number] if may_move else self.cost(number, layout[number])
        if self._hire_costs:
            placed = (placed for number, placed in enumerate(layout) if number not in pending)
            working = self.network.engaged.union(*(each.team.people for each in placed))
            cost += sum(hire_cost * (1 + hires.get(n, 0)) for n, hire_cost in self._hire_costs.items() if n in working)
        return cost

    def cost(self, number: int, placed: Placed) -> float:
        key = (number, placed) if placed.team.is_priced_by_date else (placed.team,)
        if key not in self._costs:
            self._costs[key] = float(cost_of(self.network.activities[number], placed, self.network.clocks))
        return self._costs[key]

    @cached_property
    def _least_costs(self) -> dict[int, float]:
        activities = self.network.activities
        return {
            n: float(min(least_cost_of(activities[n], t, self.network.clocks) for t in activities[n].teams))
            for n in self._priced
        }
