"""The simulator as pure functions on time units, for `dgpjax.functional`."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.model.durations import DISTRIBUTIONS, SLICE_BITS, slice_means
from dgpjax.model.policy import Wait
from dgpjax.model.problem import Problem
from dgpjax.model.settings import one_of
from dgpjax.simulation import simulator
from dgpjax.simulation.network import LATEST, Network
from dgpjax.simulation.problems import networks_alike, works_of


class Futures(NamedTuple):
    """As float32 time units. A task's `finish` is the end of its work, even where a link holds its finish back."""

    start: jax.Array
    finish: jax.Array
    makespan: jax.Array


def pack_network(problems: Problem | Sequence[Problem], waits: Sequence[Wait] = ()) -> Network:
    """A problem, with a policy's `waits`, for `simulate`. Several get one shape and a leading axis to `vmap` over."""
    if isinstance(problems, Problem):
        return jax.device_put(networks_alike([problems], waits)[0])
    return jax.device_put(jax.tree.map(lambda *leaves: np.stack(leaves), *networks_alike(problems, waits)))


def draw_durations(
    problem: Problem, distribution: str, key: jax.Array, futures: int, modes: Sequence[int] | None = None
) -> jax.Array:
    """[future, task] from U1, U2, EXP, B1 or B2. Without `modes`, each task has its first."""
    one_of("durations", distribution, DISTRIBUTIONS)
    works = works_of(problem)
    labels = [min(works[task]) for task in problem.order] if modes is None else np.asarray(modes).tolist()
    lengths = [works[task][label].length for task, label in zip(problem.order, labels, strict=False)]
    values = jnp.asarray(np.array([slice_means(distribution, length) for length in lengths], np.float32))
    return values[np.arange(len(lengths)), jax.random.randint(key, (futures, len(lengths)), 0, 2**SLICE_BITS)]


@jax.jit
def simulate(network: Network, priority: jax.Array, durations: jax.Array, modes: jax.Array | None = None) -> Futures:
    """Carry out lists in futures. `priority` and `durations` are [..., task], and their leading axes are broadcast.

    The task with the lowest priority starts first. `modes` is [task], as in `ModalSchedule.mode`; without it each task
    has its first. The task axis may be padded or not.
    """
    tasks, batch = network.traits.tasks, jnp.broadcast_shapes(priority.shape[:-1], durations.shape[:-1])

    def in_lanes(table: jax.Array) -> jax.Array:
        rows = jnp.broadcast_to(table, (*batch, table.shape[-1])).reshape(-1, table.shape[-1])
        return jnp.pad(rows.T, ((0, tasks - table.shape[-1]), (0, 0)))

    ranks = priority.argsort(axis=-1).argsort(axis=-1)
    ticks = jnp.rint(jnp.minimum(durations.astype(np.float32) * network.ticks, np.float32(LATEST))).astype(np.int32)
    labels = jnp.zeros(tasks, np.int32) if modes is None else jnp.pad(modes.astype(np.int32), (0, tasks - len(modes)))
    times = simulator.simulate(network, labels, in_lanes(ranks), in_lanes(ticks))
    assert times.start is not None and times.finish is not None
    start, finish = (table[:tasks].T.reshape(*batch, tasks) for table in (times.start, times.finish))
    return Futures(
        *(table.astype(np.float32) / network.ticks for table in (start, finish, times.makespan.reshape(batch)))
    )
