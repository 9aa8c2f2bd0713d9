"""A checked schedule's exact cost, and the dates and budgets that it misses."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from dgpjax.model.placement import Placement as Placement
from dgpjax.model.placement import Schedule as Schedule
from dgpjax.model.problem import Mode, Problem
from dgpjax.model.resource import extra_for
from dgpjax.model.values import from_hundredths, hundredths


def makespan(schedule: Schedule) -> int:
    return max([placement.finish for placement in schedule])


def mode_of(problem: Problem, placement: Placement) -> Mode | None:
    modes = problem.tasks[problem.task_index[placement.task]].modes
    return None if modes is None else modes[placement.mode or 0]


def held(problem: Problem, placement: Placement) -> Mapping[str, float]:
    """The amount of each resource that a task holds while it is worked."""
    if mode := mode_of(problem, placement):
        return mode.held
    return {} if placement.resource is None else {placement.resource: 1}


def extra_units(problem: Problem, schedule: Schedule) -> dict[str, int]:
    """The extra units that the schedule's peaks need, for each resource that needs any."""
    work: dict[str, list[tuple[int, int, int]]] = {resource.id: [] for resource in problem.resources if resource.extra}
    for placement in schedule if work else ():
        for name, amount in held(problem, placement).items():
            if name in work:
                work[name] += [(begin, end, hundredths(amount)) for begin, end in placement.stretches]
    needed = {name: extra_for(problem.resources[problem.resource_index[name]], rows) for name, rows in work.items()}
    return {name: units for name, units in needed.items() if units}


def penalty_units(problem: Problem, schedule: Schedule) -> int:
    """All that late tasks pay, in multiples of `problem.money.unit`."""
    total = 0
    for placement in schedule if problem.has_penalties else ():
        after, rate = problem.penalties.get(problem.task_index[placement.task], (0, 0))
        total += rate * max(placement.finish - after, 0)
    return total


def cost_units(problem: Problem, schedule: Schedule) -> int:
    """In multiples of `problem.money.unit`."""
    money, index, has_modes = problem.money, problem.resource_index, problem.has_modes
    rates, units = money.rates, money.overhead * makespan(schedule)
    hired: set[str] = set()
    for placement in schedule:
        _, resource, start, finish, segments = placement
        if has_modes and (mode := mode_of(problem, placement)):
            units += problem.mode_cost(mode)
            hired.update(mode.held)
        elif resource is not None:
            time = finish - start if segments is None else sum(end - begin for begin, end in segments)
            units += rates[index[resource]] * time
            hired.add(resource)
    units += sum(problem.extra_costs[index[name]] * count for name, count in extra_units(problem, schedule).items())
    return units + penalty_units(problem, schedule) + sum(money.hire_costs[index[name]] for name in hired)


def cost(problem: Problem, schedule: Schedule) -> float:
    return problem.money.amount(cost_units(problem, schedule))


def spent(problem: Problem, schedule: Schedule) -> dict[str, float]:
    """Of each budget."""
    totals = dict.fromkeys(problem.budgets, 0)
    for placement in schedule if totals else ():
        if mode := mode_of(problem, placement):
            for name, amount in mode.spends.items():
                totals[name] += hundredths(amount)
    return {name: from_hundredths(total) for name, total in totals.items()}


class Miss(NamedTuple):
    kind: Literal["deadline", "due", "start", "budget"]
    name: str
    """Of the problem, the task or the budget."""
    amount: float
    """The time units late, or the amount over the budget."""
    limit: float
    """The date or the budget itself."""

    def __str__(self) -> str:
        reached = round(self.limit + self.amount, 2)
        return {
            "deadline": f"the schedule ends at {reached} and the deadline is {self.limit}",
            "due": f"task {self.name!r} finishes at {reached} and is due at {self.limit}",
            "start": f"task {self.name!r} starts at {reached} and is fixed to start at {self.limit}",
            "budget": f"the modes spend {reached} of {self.name!r} and its budget is {self.limit}",
        }[self.kind]


def misses(problem: Problem, schedule: Schedule) -> list[Miss]:
    found = []
    if problem.deadline is not None and (late := makespan(schedule) - problem.deadline) > 0:
        found.append(Miss("deadline", problem.name, late, problem.deadline))
    if not problem.has_limits:
        return found
    for placement in schedule:
        task = problem.tasks[problem.task_index[placement.task]]
        if task.start is not None and placement.start != task.start:
            found.append(Miss("start", task.id, placement.start - task.start, task.start))
        if task.due is not None and placement.finish > task.due:
            found.append(Miss("due", task.id, placement.finish - task.due, task.due))
    for name, total in spent(problem, schedule).items():
        if total > (budget := problem.budgets[name]):
            found.append(Miss("budget", name, from_hundredths(hundredths(total) - hundredths(budget)), budget))
    return found


def shortfall(problem: Problem, schedule: Schedule) -> int:
    """The time units of all missed dates, plus the units (those of `Problem.mode_table`) over all budgets."""
    total = 0
    for kind, name, amount, _ in misses(problem, schedule):
        if kind == "budget":
            total += hundredths(amount) // int(problem.mode_table.budget_unit[list(problem.budgets).index(name)])
        else:
            total += abs(int(amount))
    return total
