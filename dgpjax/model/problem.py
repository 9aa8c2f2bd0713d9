"""The problem: tasks, resources and their calendars, validated on construction."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from dgpjax.model import limits
from dgpjax.model.demand import Demand, demands
from dgpjax.model.errors import InputError, ProblemError
from dgpjax.model.intervals import Interval, merged
from dgpjax.model.mode_table import ModeTable, mode_table
from dgpjax.model.money import Money
from dgpjax.model.precedence import Constraint, Predecessor, constraint, finish_start_links, fixed_order
from dgpjax.model.resource import Availability, Extra, Resource, availability, extra_for, fully_booked
from dgpjax.model.task import CANNOT, Link, Mode, Penalty, Task, duration_row, fitting_modes
from dgpjax.model.values import WHOLE, amounts_value, blamed, hundredths, money_value, text_value, time_value

__all__ = [
    "CANNOT",
    "Extra",
    "Interval",
    "Link",
    "Mode",
    "Penalty",
    "Predecessor",
    "Problem",
    "Resource",
    "Task",
    "merged",
]


@dataclass(frozen=True)
class Problem:
    """Finish `tasks` by `deadline` and within `budgets` at the least cost. `overhead` defaults to the sum of all rates.

    The properties number tasks, resources and budgets as they are listed here.
    """

    tasks: Sequence[Task]
    resources: Sequence[Resource] = ()
    deadline: int | None = None
    overhead: float | None = None
    name: str = "problem"
    budgets: Mapping[str, float] = field(default_factory=dict, hash=False)
    classic: bool = field(default=False, compare=False, repr=False, kw_only=True)
    """It was read as a published makespan problem. This only makes `hybrid` the default method."""

    def __post_init__(self) -> None:
        vars(self).update(
            name=text_value(self.name, "name"),
            tasks=tuple(self.tasks),
            resources=tuple(self.resources),
            deadline=None if self.deadline is None else time_value(self.deadline, "deadline"),
            overhead=None if self.overhead is None else money_value(self.overhead, "overhead"),
            budgets=amounts_value(self.budgets, "budgets", '{"steel": 20}', limits.MAX_BUDGET),
        )
        self._check_sizes()
        _ = self.durations, self.usable_modes, self.order  # building them finds unknown ids and cycles
        self._check_magnitudes()

    def _check_sizes(self) -> None:
        if not self.tasks:
            raise ProblemError("there are no tasks; list at least one")
        if not self.resources and any(task.modes is None for task in self.tasks):
            raise ProblemError("there are no resources; list at least one, or give every task modes")
        modes = [mode for task in self.tasks if task.modes for mode in task.modes]
        alternatives = len(modes) + len(self.resources) * sum(task.modes is None for task in self.tasks)
        for what, count, most in (
            ("tasks", len(self.tasks), limits.MAX_TASKS),
            ("resources", len(self.resources), limits.MAX_RESOURCES),
            ("links", sum(len(task.after) for task in self.tasks), limits.MAX_LINKS),
            ("bookings", sum(len(resource.busy) for resource in self.resources), limits.MAX_BOOKINGS),
            ("modes", len(modes), limits.MAX_MODES),
            ("uses of resources by modes", sum(len(mode.uses) for mode in modes), limits.MAX_USES),
            ("budgets", len(self.budgets), limits.MAX_BUDGETS),
            ("pairs of a mode and a budget", alternatives * len(self.budgets), limits.MAX_SPENDS),
        ):
            if count > most:
                raise ProblemError(f"{count:,} {what} are past the limit of {most:,}; split the project")

    def _check_magnitudes(self) -> None:
        if self.horizon > limits.MAX_HORIZON:
            raise ProblemError(
                f"the tasks end to end take {self.horizon:,} time units, past the limit of {limits.MAX_HORIZON:,}; "
                "use a coarser time unit"
            )
        if self.cost_ceiling > limits.MAX_COST_UNITS:
            raise ProblemError(
                "the rates times the project's length are too large to add up exactly; "
                "use a larger money unit, fewer decimals or a coarser time unit"
            )

    @cached_property
    def is_plain(self) -> bool:
        """Version 1 of the file formats can express it. Code that chooses how to treat a problem asks what it has."""
        is_dated = self.has_limits or self.has_penalties
        return self.is_disjunctive and self.has_forward_links and not is_dated and not self.pauses_for_bookings

    @property
    def has_modes(self) -> bool:
        return bool(self.usable_modes)

    @cached_property
    def has_unary_resources(self) -> bool:
        """Every resource has a capacity of 1 that cannot be raised, and its bookings take all of it."""
        return all(
            r.capacity == 1 and r.extra is None and all(b[2] >= 1 for b in r.busy if len(b) == 3)
            for r in self.resources
        )

    @property
    def is_disjunctive(self) -> bool:
        """Every task takes one whole resource, as in the paper and in job shops."""
        return self.has_unary_resources and not self.has_modes

    @cached_property
    def has_forward_links(self) -> bool:
        """Every link holds back the start of its task, and no lag is negative."""
        return all(link.type[1] == "S" and link.lag >= 0 for links in self._spelled_links for link in links)

    @cached_property
    def has_limits(self) -> bool:
        """A schedule can miss more than the deadline: there are due dates, fixed starts or budgets."""
        return bool(self.budgets) or any(task.due is not None or task.start is not None for task in self.tasks)

    @cached_property
    def pauses_for_bookings(self) -> bool:
        """Some task may pause for bookings, but not for other tasks."""
        return any(task.pausable == "bookings" for task in self.tasks)

    @cached_property
    def has_extra(self) -> bool:
        return any(resource.extra for resource in self.resources)

    @cached_property
    def has_penalties(self) -> bool:
        return any(task.penalty for task in self.tasks)

    @cached_property
    def is_partly_booked(self) -> tuple[bool, ...]:
        """By resource: some booking takes an amount of it, so that extra units change where there is room."""
        return tuple(3 in map(len, resource.busy) for resource in self.resources)

    @cached_property
    def has_fixed_labour(self) -> bool:
        """No choice of modes changes the wages, the fixed costs or the hire costs."""
        table, resources = self.mode_table, max(len(self.resources), 1)
        if (table.cost != table.cost[table.first_mode[table.task]]).any():
            return False
        # A resource is hired for certain if all modes of some task use it.
        task = np.repeat(table.task, np.diff(table.first_use)).astype(np.int64)
        pairs, modes = np.unique(task * resources + table.use_resource, return_counts=True)
        certain = pairs[modes == np.diff(table.first_mode)[pairs // resources]] % resources
        return not any(self.money.hire_costs[resource] for resource in np.setdiff1d(table.use_resource, certain))

    @property
    def only_makespan_matters(self) -> bool:
        """No choice of modes, extra units or times changes the cost, except through the makespan."""
        pays_for_extra = any(cost and most for cost, most in zip(self.extra_costs, self.most_extra, strict=True))
        return self.has_fixed_labour and not pays_for_extra and not any(rate for _, rate in self.penalties.values())

    @cached_property
    def _spelled_links(self) -> list[list[Link]]:
        """Of each task that has any, the links that are more than an id."""
        if {type(link) for task in self.tasks for link in task.after} <= {str}:
            return []
        return list(filter(None, ([link for link in task.after if isinstance(link, Link)] for task in self.tasks)))

    @cached_property
    def task_index(self) -> dict[str, int]:
        return _numbered("task", [task.id for task in self.tasks])

    @cached_property
    def resource_index(self) -> dict[str, int]:
        return _numbered("resource", [resource.id for resource in self.resources])

    @cached_property
    def durations(self) -> np.ndarray:
        """[task, resource], with CANNOT where the resource cannot do the task alone and for all tasks with modes."""
        names = list(self.resource_index)
        rows = chain.from_iterable(duration_row(task, names) for task in self.tasks)
        table = np.fromiter(rows, np.int32, len(self.tasks) * len(names)).reshape(len(self.tasks), len(names))
        if any(is_small := [resource.capacity + resource.allowed_extra < 1 for resource in self.resources]):
            table[(table > 0) & is_small] = CANNOT
            for task, longest in zip(self.tasks, table.max(axis=1), strict=True):
                if longest == CANNOT and task.modes is None:
                    fault = "it needs an amount of 1, and its resources' capacities are less; raise one, or give modes"
                    raise blamed("task", task.id, fault)
        table.flags.writeable = False
        return table

    @cached_property
    def usable_modes(self) -> dict[int, dict[int, Mode]]:
        """By number, for the tasks with modes: those that fit the capacities with all extra units, by their index."""
        capacities = {r.id: round(r.capacity + r.allowed_extra, 2) for r in self.resources}
        return {n: fitting_modes(task, capacities, self.budgets) for n, task in enumerate(self.tasks) if task.modes}

    @cached_property
    def mode_table(self) -> ModeTable:
        return mode_table(self.durations, self.usable_modes, self.resources, self.most_extra, self.budgets, self.money)

    @cached_property
    def least_extra(self) -> tuple[int, ...]:
        """By resource: the extra units that some task needs in every one of its modes."""
        pairs = zip(self.resources, self._demands, strict=True)
        return tuple(
            extra_for(replace(r, busy=()), [(0, 1, demand.unavoidable)]) if r.extra else 0 for r, demand in pairs
        )

    @cached_property
    def most_extra(self) -> tuple[int, ...]:
        """By resource: the extra units that are allowed, but no more than its tasks could use at once."""
        pairs, end = zip(self.resources, self._demands, strict=True), limits.MAX_TIME
        return tuple(
            min(r.allowed_extra, extra_for(r, [(0, end, demand.at_once)])) if r.extra else 0 for r, demand in pairs
        )

    @cached_property
    def _demands(self) -> list[Demand]:
        if not self.has_extra:
            return [Demand(0, 0)] * len(self.resources)
        return demands(self.durations, self.usable_modes, self.resource_index, self.order, self.constraints)

    def with_extra(self, units: Mapping[str, int]) -> "Problem":
        """The problem in which these extra units belong to the capacities, and no more can be added."""
        raised = [replace(r, capacity=round(r.capacity + units.get(r.id, 0), 2), extra=None) for r in self.resources]
        return replace(self, resources=raised)

    @cached_property
    def availability(self) -> tuple[Availability, ...]:
        """What bookings leave of each resource with all its extra units, in the units of `mode_table`."""
        return tuple(map(availability, self.resources, self.mode_table.resource_unit.tolist(), self.most_extra))

    @cached_property
    def bookings(self) -> tuple[tuple[Interval, ...], ...]:
        """When all of each resource is booked, sorted and merged."""
        return tuple(map(fully_booked, self.resources, self.most_extra))

    @cached_property
    def constraints(self) -> tuple[tuple[Constraint, ...], ...]:
        index = self.task_index
        return tuple(tuple([constraint(link, index) for link in task.after]) for task in self.tasks)

    @cached_property
    def predecessors(self) -> tuple[tuple[Predecessor, ...], ...]:
        index, plain = self.task_index, finish_start_links(len(self.tasks))

        def numbered(link: Link) -> Predecessor:
            return Predecessor(index[link.task], link.type[0] == "S", link.lag)

        return tuple(
            tuple([plain[index[k]] if isinstance(k, str) else numbered(k) for k in t.after]) for t in self.tasks
        )

    @cached_property
    def order(self) -> tuple[int, ...]:
        """The scheduler's fixed order: the first listed task whose predecessors are placed.

        Tasks that lead to a fixed start come sooner, by that date, then those that lead to a due date, and then
        those that lead to a penalty.
        """
        return fixed_order(self.tasks, self.task_index)

    @cached_property
    def money(self) -> Money:
        modes = [mode for modes in self.usable_modes.values() for mode in modes.values()]
        shares = dict.fromkeys(self.resource_index, WHOLE)
        for name, amount in {use for mode in modes for use in mode.held.items()}:
            shares[name] = math.gcd(shares[name], hundredths(amount))
        rates, hire_costs = [r.rate for r in self.resources], [r.hire_cost for r in self.resources]
        others = {mode.cost for mode in modes} | {r.extra.cost for r in self.resources if r.extra}
        others |= {task.penalty.rate for task in self.tasks if task.penalty}
        return Money.of(rates, hire_costs, self.overhead, others, list(shares.values()))

    @cached_property
    def extra_costs(self) -> tuple[int, ...]:
        """By resource: what one extra unit costs, in money units."""
        return tuple(self.money.units(r.extra.cost) if r.extra else 0 for r in self.resources)

    @cached_property
    def penalties(self) -> dict[int, tuple[int, int]]:
        """By the number of each task that has a penalty: the time after which it pays, and its rate in money units."""
        return {n: (t.penalty.after, self.money.units(t.penalty.rate)) for n, t in enumerate(self.tasks) if t.penalty}

    @cached_property
    def longest_work(self) -> int:
        """The sum of each task's longest duration."""
        return self._longest_alone + sum(max(m.duration for m in ms.values()) for ms in self.usable_modes.values())

    @cached_property
    def _longest_alone(self) -> int:
        return int(self.durations.max(axis=1, initial=0).sum(dtype=np.int64))

    @cached_property
    def horizon(self) -> int:
        """No schedule that starts each task as early as it can, in any order, ends later than this."""
        booked = [b[1] for r in self.resources for b in r.busy if b[0] < b[1]]
        free_from = max([task.release for task in self.tasks] + [t.start for t in self.tasks if t.start] + booked)
        lags = sum(max(0, *(link.lag for link in links)) for links in self._spelled_links)
        return free_from + lags + self.longest_work

    @cached_property
    def cost_ceiling(self) -> int:
        """No schedule within the horizon costs more money units than this."""
        money = self.money
        ceiling = money.overhead * max(self.horizon, 1) + sum(money.hire_costs)
        ceiling += sum(cost * max(most, 1) for cost, most in zip(self.extra_costs, self.most_extra, strict=True))
        ceiling += sum(rate for _, rate in self.penalties.values()) * max(self.horizon, 1)
        ceiling += max(money.rates, default=0) * max(self._longest_alone, 1)
        return ceiling + sum(max(map(self.mode_cost, modes.values())) for modes in self.usable_modes.values())

    def mode_cost(self, mode: Mode) -> int:
        """A usable mode's fixed cost and wages, in money units."""
        rates, index, wage = self.money.rates, self.resource_index, 0
        for name, amount in mode.uses.items():
            wage += rates[index[name]] * round(amount * WHOLE)
        return wage * mode.duration // WHOLE + (self.money.units(mode.cost) if mode.cost else 0)


def check_batch(problems: Sequence[Problem]) -> None:
    if not problems:
        raise InputError("there is no problem to solve; give at least one")
    if repeated := [name for name, count in Counter(problem.name for problem in problems).items() if count > 1]:
        raise InputError(f"two problems are named {repeated[0]!r}; give each its own name")


def default_method(problems: Sequence[Problem]) -> str:
    """The paper's method, or for published problems our best."""
    return "hybrid" if any(isinstance(problem, Problem) and problem.classic for problem in problems) else "dgp"


def _numbered(kind: str, names: list[str]) -> dict[str, int]:
    index: dict[str, int] = {}
    for name in names:
        if name in index:
            raise blamed(kind, name, f"the id is used twice; give each {kind} its own")
        index[name] = len(index)
    return index
