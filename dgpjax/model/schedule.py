"""Schedules and their exact cost."""

from collections.abc import Sequence
from typing import NamedTuple

from dgpjax.model.problem import Interval, Problem


class Placement(NamedTuple):
    """Who does a task and when. A milestone has no resource; only a pausable task has `segments`."""

    task: str
    resource: str | None
    start: int
    finish: int
    segments: tuple[Interval, ...] | None = None

    @property
    def stretches(self) -> tuple[Interval, ...]:
        """The intervals that are worked."""
        if self.segments is not None:
            return self.segments
        return ((self.start, self.finish),) if self.finish > self.start else ()


Schedule = Sequence[Placement]


def makespan(schedule: Schedule) -> int:
    return max(placement.finish for placement in schedule)


def cost_units(problem: Problem, schedule: Schedule) -> int:
    """The exact cost of a checked schedule, in multiples of `problem.money.unit`."""
    worked: dict[str, int] = {}
    for _, resource, start, finish, segments in schedule:
        if resource is not None:
            time = finish - start if segments is None else sum(end - begin for begin, end in segments)
            worked[resource] = worked.get(resource, 0) + time
    money, index = problem.money, problem.resource_index
    labour = sum(money.hire_costs[index[name]] + money.rates[index[name]] * time for name, time in worked.items())
    return money.overhead * makespan(schedule) + labour


def cost(problem: Problem, schedule: Schedule) -> float:
    return problem.money.amount(cost_units(problem, schedule))
