"""A manager as a policy: its pass with the mean durations gives the modes, and its starts give the list."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up, loop
from dgpjax.kernels.padding import padded
from dgpjax.kernels.randomness import derive
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.problem import Problem
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.search.managers.passes import Managed
from dgpjax.simulation.draws import Draws, drawn, draws_of
from dgpjax.simulation.network import NEVER, Network
from dgpjax.simulation.problems import networks_alike
from dgpjax.simulation.simulator import simulate

FUTURES_AT_ONCE = 4


class Uncertainty(NamedTuple):
    network: Network
    draws: Draws
    key: Array
    """It gives each problem futures of its own."""


def uncertainty_of(problems: Sequence[Problem], distribution: str) -> Uncertainty:
    """With a first axis of problems."""
    networks = networks_alike(problems)
    draws = [draws_of(network, distribution) for network in networks]
    rows = max(len(own.values) for own in draws)
    draws = [own._replace(values=padded(own.values, rows, np.int32)) for own in draws]
    keys = [np.uint32(int(content_digest(problem)[:8], 16)) for problem in problems]
    return jax.tree.map(lambda *leaves: np.stack(leaves), *map(Uncertainty, networks, draws, keys))


def expected_makespans(
    uncertainty: Uncertainty, problem: ProblemArrays, managed: Managed, futures: Array, seed: Array
) -> Array:
    """For each manager, over the same futures."""
    network, draws, key = uncertainty
    place, tasks = count_up(problem.shape.tasks), network.traits.tasks
    is_task = place < problem.task_count

    def by_node(values: Array) -> Array:
        return jnp.pad(values, (0, max(tasks - len(values), 0)))[:tasks].astype(np.int32)

    def expected(order: Array, labels: Array, starts: Array) -> Array:
        position = jnp.where(is_task, order, place).argsort()
        modes = by_node(jnp.where(is_task, labels[position], 0))
        ranks = by_node(jnp.where(is_task, starts[position].astype(np.int32), NEVER).argsort().argsort())
        priority = jnp.broadcast_to(ranks[:, None], (tasks, FUTURES_AT_ONCE))

        def add(turn: Array, total: Array) -> Array:
            future = turn * FUTURES_AT_ONCE + count_up(FUTURES_AT_ONCE)
            duration = drawn(network, draws, modes, derive(key ^ seed, future))
            makespans = simulate(network, modes, priority, duration, timed=False).makespan
            return total + jnp.where(future < futures, makespans, 0).astype(np.float32).sum()

        total = loop(0, (futures + FUTURES_AT_ONCE - 1) // FUTURES_AT_ONCE, add, np.float32(0))
        return total / (network.ticks * jnp.float32(futures))

    return jax.vmap(expected, 1)(managed.order, managed.best.mode, managed.best.start)
