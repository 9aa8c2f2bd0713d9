"""How long a plan may be searched for, and how a caller follows or stops the search."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings
from dgpjax.planning.outcome.plan import Plan

DEFAULT_SECONDS = 20


@dataclass(frozen=True)
class Budget:
    """Either seconds, or a number of generations for a plan that repeats. With neither, it is `DEFAULT_SECONDS`."""

    time_limit: float | None = None
    generations: int | None = None
    seed: int = 0
    device: str = "auto"

    def __post_init__(self) -> None:
        if self.time_limit is None and self.generations is None:
            vars(self)["time_limit"] = DEFAULT_SECONDS
        # Making these refuses values that are out of range.
        Settings(method="hybrid", time_limit=self.time_limit, generations=self.generations, seed=self.seed)
        Execution(device=self.device)

    def share(self, part: float) -> "Budget":
        """For one of several searches that share the time limit. Each makes all the generations."""
        return replace(self, time_limit=self.time_limit and self.time_limit * part)


class _TimedStop(threading.Event):
    def __init__(self, stop: threading.Event, seconds: float) -> None:
        super().__init__()
        self._stop, self._end = stop, time.perf_counter() + seconds

    def is_set(self) -> bool:
        return self._stop.is_set() or time.perf_counter() > self._end


@dataclass(frozen=True)
class Watch:
    """The hooks of a search. They are called in the thread that plans."""

    on_progress: Callable[[str, float], None] | None = None
    """Takes the stage in words, and the share of it that is done."""
    on_plan: Callable[[Plan], None] | None = None
    """Takes a valid plan before the search begins, and then each better one."""
    stop: threading.Event = field(default_factory=threading.Event)
    """Once it is set, the best plan so far is returned."""
    bar: bool = False
    """A terminal shows a progress bar."""

    def report(self, stage: str, done: float = 0.0) -> None:
        if self.on_progress:
            self.on_progress(stage, done)

    def for_seconds(self, seconds: float | None) -> "Watch":
        """It also stops once that time has passed."""
        return self if seconds is None else replace(self, stop=_TimedStop(self.stop, seconds))

    def without_plans(self) -> "Watch":
        """For a search of another project than the one that the caller asked for."""
        return replace(self, on_plan=None)
