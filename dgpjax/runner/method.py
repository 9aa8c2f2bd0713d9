"""What a search method is. docs/design.md has a whole one as an example."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple

from dgpjax.model.result import Run
from dgpjax.model.settings import Settings
from dgpjax.runner import runs
from dgpjax.runner.job import Instance, Job, State, Tile


class Call(NamedTuple):
    """`kernel(problem, state, options, first, count, *shared)` makes `count` generations, and returns (state, log).

    Jobs that have come equally far may share a device call, so `generations` and `shared` must depend on nothing else.
    """

    kernel: Callable[..., Any]
    state: Any
    generations: int
    options: Any = None
    shared: tuple = ()
    native: bool = False
    """The kernel uses no placer, and a CPU is to run it as one native function."""


@dataclass(frozen=True)
class Method(ABC, Generic[State]):
    """A search method, which holds only settings.

    Its state is a named tuple of arrays, with the best schedule of each run as `best`.
    """

    settings: Settings

    @abstractmethod
    def tile(self, instance: Instance) -> Tile:
        """How much room a job takes."""

    @abstractmethod
    def init(self, job: Job[State]) -> State:
        """The state before generation 0, in host arrays. It is also the template that a checkpoint is read into."""

    @abstractmethod
    def step(self, job: Job[State], most: int) -> Call:
        """The device call that takes `job.state` on by at most so many generations."""

    def prepare(self, jobs: Sequence[Job[State]]) -> float:
        """Do any work that the unfinished jobs of a batch need before their first call, and return its seconds."""
        return 0.0

    def results(self, job: Job[State]) -> list[Run]:
        """The checked best of each run."""
        return [runs.best_run(job, lane, self.settings.method) for lane in range(len(job.runs))]

    def can_resume(self, job: Job[State]) -> bool:
        """Whether a job from a checkpoint is where it would be had its budget always been what it is now."""
        return True
