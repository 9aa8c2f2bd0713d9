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
from dgpjax.runner.execution.self_check import runnable_shape
from dgpjax.scheduler.arrays import ProblemArrays, Shape, greatest_shape, pack
from dgpjax.scheduler.plans import Plans

State = TypeVar("State", bound=Any)
Derived = TypeVar("Derived")
Shaping = Callable[[Problem, bool], Shape]
"""Gives a problem's shape for the wide layout or the narrow one."""
Fields = dict[str, np.ndarray]
"""A job's arrays as a checkpoint holds them. Those of its state are named by their path, such as `state.best.cost`."""


class Instance:
    """A problem, and what is worked out from it once for all its jobs."""

    def __init__(self, problem: Problem, wide: bool = False, shaping: Shaping = runnable_shape) -> None:
        self.problem, self._wide, self._shaping = problem, wide, shaping
        self.digest = content_digest(problem)
        self._derived: dict[tuple, Any] = {}
        self._locks: dict[tuple, threading.Lock] = {}

    @cached_property
    def shape(self) -> Shape:
        """Choosing a placer may compile it, which a problem that needs no search should not wait for."""
        return self._shaping(self.problem, self._wide)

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


def instances_of(problems: Sequence[Problem], wide: bool, shaping: Shaping = runnable_shape) -> list[Instance]:
    """A wide call takes problems of one shape only, so those that differ just in their links are padded alike."""
    instances = [Instance(problem, wide, shaping) for problem in problems]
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
    """The schedules that one run works on side by side."""
    runs: int = 1
    """The most runs that share a job."""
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


class Budget(NamedTuple):
    """What a job may spend. Whichever runs out first ends it, but generation 0 is always made."""

    last_generation: int = MAX_GENERATIONS
    seconds: float = math.inf
    """These are one worker's seconds, and compiling does not count."""
    schedules: float = math.inf

    @property
    def is_timed(self) -> bool:
        return self.seconds < math.inf


class Polished(NamedTuple):
    """What a polisher made of a run."""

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
    """The island with the cheapest schedule that is on time. Only the first island keeps this."""

    enough: threading.Event | None = field(default=None, repr=False)
    """The caller sets this to end the search early."""
    head_start: Plans | None = field(default=None, repr=False)
    """A plan of one lane to start from, which `Method.prepare` may set."""

    generation: int = 0
    """The next one to be made; generation 0 is the first population."""
    seconds: float = 0.0
    state: State = None  # type: ignore[assignment]
    evaluations: np.ndarray | None = None
    """The number of schedules that each run has tried."""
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

    @property
    def is_cut_short(self) -> bool:
        return self.generation > 0 and self.enough is not None and self.enough.is_set()

    def reset(self) -> None:
        self.generation = 0
        self.state = self.evaluations = self.history = self.bound = self.polished = None  # type: ignore[assignment]
