"""A job, which is some runs of one problem, with all that is known of them so far."""

import hashlib
import math
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from dgpjax.bounds import Bound
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.limits import MAX_GENERATIONS
from dgpjax.model.problem import Problem
from dgpjax.scheduler.arrays import ProblemArrays, Shape, greatest_shape, pack, shape_of
from dgpjax.scheduler.plans import Plans

State = TypeVar("State", bound=Any)
Derived = TypeVar("Derived")
Shaping = Callable[[Problem, bool], Shape]
"""Of a problem, in the wide layout or not."""


class Instance:
    """A problem, and what is worked out from it once for all its jobs."""

    def __init__(self, problem: Problem, wide: bool = False, shape: Shape | None = None) -> None:
        self.problem = problem
        self.digest = content_digest(problem)
        self.shape: Shape = shape or shape_of(problem, wide)
        self._derived: dict[tuple, Any] = {}
        self._locks: dict[tuple, threading.Lock] = {}

    def derive(self, function: Callable[..., Derived], *arguments: Hashable) -> Derived:
        """`function(self, *arguments)`, which only the first worker to ask has to work out."""
        key, derived = (function, arguments), self._derived
        if key not in derived:
            with self._locks.setdefault(key, threading.Lock()):
                if key not in derived:
                    derived[key] = function(self, *arguments)
        return derived[key]

    @property
    def arrays(self) -> ProblemArrays:
        return self.derive(_packed)

    def forget(self) -> None:
        self._derived = {}  # not cleared, since another thread may be reading it


def _packed(instance: Instance) -> ProblemArrays:
    return pack(instance.problem, instance.shape)


def instances_of(problems: Sequence[Problem], wide: bool, shaping: Shaping = shape_of) -> list[Instance]:
    """A wide call takes problems of one shape only, so those that differ just in their links are padded alike."""
    instances = [Instance(problem, wide, shaping(problem, wide)) for problem in problems]
    alike: dict[Shape, list[Instance]] = {}
    for instance in instances if wide else ():
        alike.setdefault(replace(instance.shape, links=0, degree=0), []).append(instance)
    for group in alike.values():
        shape = greatest_shape([instance.shape for instance in group])
        for instance in group:
            instance.shape = shape
    return instances


class Tile(NamedTuple):
    """A job's size on the device."""

    lanes: int
    """Of one run."""
    runs: int = 1
    """The most in one job."""
    schedules: int | None = None
    """The most that a run makes in a generation, where that is not one a lane."""
    pools: bool = False
    """Jobs on other problems can share the tile: all state ends in a run axis, and the kernel takes a pool."""
    counts: bool = False
    """The kernel itself stops at `Budget.schedules`."""
    variant: Hashable = None
    """What else, besides the problem's shape, its program is compiled for."""
    at_once: int | None = None
    """The lanes that are scheduled together, where that is not all."""
    head_start: bool = False
    """The job is to be given a manager's schedule."""


class Budget(NamedTuple):
    """A job's share. Whichever runs out first ends it, but generation 0 is always made."""

    last_generation: int = MAX_GENERATIONS
    seconds: float = math.inf
    """Of one worker, compilation aside."""
    schedules: float = math.inf

    @property
    def is_timed(self) -> bool:
        return self.seconds < math.inf


class Polished(NamedTuple):
    rows: np.ndarray
    """The schedule: (task, mode or -1, start, finish), a row a stretch."""
    bound: Bound
    budget: tuple[float, float]
    """The last generation and the time limit that it was made under."""


@dataclass(eq=False)
class Job(Generic[State]):
    """The runs share a tile of lanes. A run may also be spread over several jobs, its islands."""

    instance: Instance
    runs: range
    seed: int = 0
    budget: Budget = field(default_factory=Budget)
    island: int = 0
    islands: list["Job[State]"] = field(default_factory=list, repr=False)
    leader: "Job[State] | None" = field(default=None, repr=False)
    """Kept by the first island: the one with the cheapest schedule that is on time."""

    head_start: Plans | None = field(default=None, repr=False)
    """One lane, if the tile asks for it."""

    generation: int = 0
    """The next one to be made; generation 0 is the first population."""
    seconds: float = 0.0
    state: State = None  # type: ignore[assignment]
    evaluations: np.ndarray | None = None
    """By run."""
    history: np.ndarray | None = None
    """[generation, HISTORY_COLUMNS, run]."""
    bound: Bound | None = None
    polished: Polished | None = None

    @property
    def problem(self) -> Problem:
        return self.instance.problem

    @property
    def shape(self) -> Shape:
        return self.instance.shape

    @cached_property
    def keys(self) -> np.ndarray:
        """[2, run]: each run's random key."""
        seeds = (f"{self.instance.digest} {self.seed} {run} {self.island}" for run in self.runs)
        digests = b"".join(hashlib.sha256(seed.encode()).digest()[:8] for seed in seeds)
        return np.frombuffer(digests, "<u4").reshape(-1, 2).T.astype(np.uint32)

    @property
    def spent(self) -> float:
        """The share of its budget; 1 or more once it has run out."""
        if not self.generation:
            return 0.0
        schedules = 0 if self.evaluations is None else int(self.evaluations[0]) / self.budget.schedules
        return max(self.generation / (self.budget.last_generation + 1), self.seconds / self.budget.seconds, schedules)

    def reset(self) -> None:
        self.generation = 0
        self.state = self.evaluations = self.history = self.bound = self.polished = None  # type: ignore[assignment]
