"""One interface to the two simulators, which give equal results."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByTask, Lanes
from dgpjax.kernels.indexing import count_up, take
from dgpjax.simulation import general, packed
from dgpjax.simulation.network import LATEST, Network


class Times(NamedTuple):
    """In ticks. Padding nodes start and finish at 0."""

    makespan: Lanes
    start: Int[Array, "node lane"] | None = None
    finish: Int[Array, "node lane"] | None = None


def mode_rows(network: Network, modes: Array) -> Array:
    """For each node, the row of its mode in the network's tables. `modes` are the tasks' labels."""
    nodes = len(network.release)
    return take(network.mode_row, count_up(nodes), jnp.pad(modes, (0, nodes - len(modes))))


def simulate(
    network: Network, modes: Int[Array, "task"], priority: ByTask, duration: ByTask, timed: bool = True
) -> Times:
    """Carry out a list in each lane, with that lane's durations in ticks. Without `timed`, there are only makespans.

    The lowest priority starts first, and among equals the lowest node. A task that is planned to take no time takes
    none, and any other at least one tick.
    """
    rows, spare = mode_rows(network, modes), ((0, len(network.release) - len(modes)), (0, 0))
    takes_time = (take(network.length, rows) > 0)[:, None]
    duration = jnp.where(takes_time, jnp.clip(jnp.pad(duration.astype(np.int32), spare), 1, LATEST), 0)
    priority = jnp.clip(jnp.pad(priority.astype(np.int32), spare), 0, network.traits.priorities - 1)
    if network.traits.is_packed:
        makespan, finish = packed.simulate(network, rows, priority, duration, timed)
        return Times(makespan) if finish is None else Times(makespan, jnp.maximum(finish - duration, 0), finish)
    start, finish = general.simulate(network, rows, priority, duration)
    return Times(finish.max(axis=0), start, finish) if timed else Times(finish.max(axis=0))


def follow_list(network: Network, priority: Int[Array, "task"], duration: ByTask) -> tuple[Array, Array]:
    """The starts and finishes under one list in every lane, where each node has only one mode."""
    return simulate(network, jnp.zeros_like(priority), jnp.broadcast_to(priority[:, None], duration.shape), duration)[
        1:
    ]
