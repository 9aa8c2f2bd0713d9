"""What a search returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dgpjax.model.policy import Policy
from dgpjax.model.problem import Problem
from dgpjax.model.schedule import Placement

Status = Literal["optimal", "feasible", "deadline_missed", "infeasible"]

STRATEGIES = ("fastest", "cheapest", "earliest-start", "earliest-finish", "least-time", "least-cost")
HISTORY_COLUMNS = ("min", "mean", "max", "life_test_share")


@dataclass(frozen=True)
class Tree:
    """A genotype: the live slots of its heap, each with (dividing point, strategy number).

    The children of slot i are 2i+1 and 2i+2, and a slot without live children is a leaf. The root holds the
    tasks in `Problem.order`.
    """

    height: int
    nodes: Mapping[int, tuple[int, int]]


@dataclass(frozen=True)
class Run:
    """The best schedule of one run. It has passed the feasibility check, and its cost is exact."""

    instance: str
    run: int
    method: str
    status: Status
    cost: float
    makespan: int
    schedule: tuple[Placement, ...]
    evaluations: int = 0
    lower_bound: float | None = None
    tree: Tree | None = None
    history: np.ndarray | None = field(default=None, compare=False, repr=False)
    """[generation, HISTORY_COLUMNS]; generation 0 is the first population, whose share is of all its members."""
    shortfall: int = field(default=0, compare=False)
    """How far the schedule is from keeping its dates and budgets; 0 if it keeps them all."""
    extra: Mapping[str, int] = field(default_factory=dict, hash=False)
    """The units that the schedule adds to each resource's capacity, where it adds any. The cost includes them."""
    expected_makespan: float | None = None
    expected_cost: float | None = None
    policy: Policy | None = field(default=None, repr=False)
    """Where durations are uncertain: the rule that schedules each future, and above its means over many futures."""

    @property
    def meets_deadline(self) -> bool:
        """And every due date, fixed start and budget."""
        return self.status in ("optimal", "feasible")

    @property
    def gap(self) -> float | None:
        """How much of the cost, at most, a better schedule could save: (cost − lower_bound) / cost."""
        if self.lower_bound is None or not self.meets_deadline:
            return None
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0


@dataclass(frozen=True)
class Result:
    """The runs of every problem, in order of problem and then of run."""

    problems: tuple[Problem, ...]
    runs: tuple[Run, ...]
    settings: Mapping[str, object]
    search_seconds: float
    device: str

    @property
    def evaluations(self) -> int:
        return sum(run.evaluations for run in self.runs)

    @property
    def best(self) -> Run:
        """The cheapest run that meets its deadline, or else the least late."""
        if not any(problem.has_limits for problem in self.problems):  # late runs then go by their makespans
            return min(self.runs, key=lambda run: _ranking(run, 0))
        return min(self.runs, key=ranking)

    def runs_by_problem(self) -> dict[str, list[Run]]:
        grouped: dict[str, list[Run]] = {problem.name: [] for problem in self.problems}
        for run in self.runs:
            grouped[run.instance].append(run)
        return grouped


def ranking(run: Run) -> tuple[int, float, int]:
    """A sort key for the runs of one problem: less shortfall, then cheaper, then shorter."""
    return _ranking(run, run.shortfall)


def _ranking(run: Run, shortfall: int) -> tuple[int, float, int]:
    cost = run.cost if run.expected_cost is None else run.expected_cost
    return 0 if run.meets_deadline else 1 + (shortfall or run.makespan), cost, run.makespan
