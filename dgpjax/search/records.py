"""What the searches behind `hybrid` share: a best schedule for each of several deadlines, with its task order."""

from dataclasses import dataclass
from typing import ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByTask, LaneFlags
from dgpjax.kernels.indexing import take
from dgpjax.model.result import Run
from dgpjax.runner import runs
from dgpjax.runner.incumbent import Fitness, Incumbent, fitness_of, fittest, lanes_of, no_incumbent
from dgpjax.runner.job import Job, State
from dgpjax.runner.method import Method
from dgpjax.scheduler.arrays import Shape
from dgpjax.scheduler.plans import Schedules
from dgpjax.scheduler.serial import lateness

Orders = Int[Array, "task deadline"]


def no_records(shape: Shape, deadlines: int) -> Incumbent:
    """The extra units are kept too, since a schedule's pauses cannot be rebuilt without them."""
    extra = np.zeros((shape.resources, deadlines), np.int32) if shape.has_extra else None
    return no_incumbent(shape, deadlines)._replace(extra=extra)


def with_records(
    deadlines: Int[Array, "deadline"],
    records: tuple[Incumbent, Orders],
    tried: Schedules,
    order: ByTask,
    counts: LaneFlags | None = None,
) -> tuple[Incumbent, Orders]:
    """Each deadline keeps the least late schedule, then the cheapest, then the shortest, of the lanes that count."""
    shortfall = None if tried.shortfall is None else tried.shortfall[:, None]
    late = lateness(deadlines, tried.makespan[:, None], shortfall)
    if counts is not None:
        late = jnp.where(counts[:, None], late, np.iinfo(late.dtype).max)
    cost, longest = jnp.broadcast_to(tried.cost[:, None], late.shape), np.iinfo(tried.makespan.dtype).max
    cheapest = Fitness(late, cost).of(fittest(Fitness(late, cost)))
    is_cheapest = (late == cheapest.lateness) & (cost == cheapest.cost)
    lane = jnp.where(is_cheapest, tried.makespan[:, None], longest).argmin(axis=0).astype(np.int32)
    record, is_shorter = fitness_of(deadlines, records[0]), take(tried.makespan, lane) < records[0].makespan
    is_better: Array = cheapest.beats(record) | (~record.beats(cheapest) & is_shorter)

    def updated() -> tuple[Incumbent, Array]:
        return jax.tree.map(lambda new, old: jnp.where(is_better, lanes_of(new, lane), old), (tried, order), records)

    return lax.cond(jnp.any(is_better), updated, lambda: records)


@dataclass(frozen=True)
class DeadlineSearch(Method[State]):
    """Lane i aims at `deadlines[i % len(deadlines)]`. The state has `best` and `best_order`, with a lane for each."""

    wanted: tuple[int | None, ...] = ()
    """The deadlines of a cost/time curve, which the islands deal out. Without any, the problem's own is used."""

    deadlines_per_island: ClassVar[int]

    def deadlines(self, job: Job) -> list[int | None]:
        if not self.wanted:
            return [job.problem.deadline]
        shares = -(-len(self.wanted) // self.deadlines_per_island)
        mine = self.wanted[job.island % shares :: shares]
        return [mine[lane % len(mine)] for lane in range(self.deadlines_per_island)]

    def packed_deadlines(self, job: Job) -> np.ndarray:
        never = int(job.shape.never)
        return np.array([never if time is None else min(time, never) for time in self.deadlines(job)], job.shape.time)

    def results(self, job: Job[State]) -> list[Run]:
        """A curve's runs are built later, since most of its schedules will be beaten by another search's."""
        return [] if self.wanted else [runs.best_run(job, 0, self.settings.method, order=job.state.best_order[:, 0])]
