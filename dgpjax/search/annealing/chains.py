"""The annealer's chains, one a lane: what they hold, and the energy that compares them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32

from dgpjax.kernels.axes import Array, ByResource, ByTask, Lanes, Real, Scalar
from dgpjax.kernels.indexing import Carry, map_rows, reduce_rows, row, take
from dgpjax.runner.incumbent import no_incumbent
from dgpjax.scheduler.arrays import ProblemArrays, Shape
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.serial import lateness, past

CHAINS = 128


class Outcome(NamedTuple):
    cost: Lanes
    makespan: Lanes
    last_finish: ByResource
    shortfall: Lanes | None


class Chains(NamedTuple):
    plans: Plans
    modes: ByTask
    """The modes that the plans lead to, by position."""
    outcome: Outcome


class Energy(NamedTuple):
    """What is added to the cost, in money units for each unit of time."""

    lateness: Float32[Array, "lane"]
    makespan: Real
    idleness: Real
    idleness_cap: Scalar


def steps_per_round(shape: Shape) -> int:
    """The largest problems get fewer, to keep to time. The trees that chains start from get as many generations."""
    return min(8, max(1, 2**19 // (shape.tasks * shape.resources)))


def blank_chains(shape: Shape) -> Chains:
    table = np.zeros((shape.tasks, CHAINS), np.int16)
    by_resource = np.zeros((shape.resources, CHAINS), shape.time)
    outcome = Outcome(np.zeros(CHAINS, shape.money), by_resource[0], by_resource, no_incumbent(shape, CHAINS).shortfall)
    return Chains(
        Plans(
            table,
            by_resource.astype(bool),
            table,
            table,
            by_resource.astype(np.float32),
            None if shape.plain else table,
            by_resource.astype(np.int32) if shape.has_extra else None,
        ),
        table,
        outcome,
    )


def energy_change(problem: ProblemArrays, energy: Energy, new: Outcome, old: Outcome) -> Array:
    """Few moves change the makespan, so the energy also counts when each resource finishes."""
    shape = problem.shape

    def surcharge(outcome: Outcome) -> Array:
        def terms(resource: Array) -> Array:
            end = row(outcome.last_finish, resource)
            idle = jnp.where(end > 0, jnp.minimum(outcome.makespan - end, energy.idleness_cap), 0)
            return jnp.stack([past(problem.deadline, end), idle, (end > 0).astype(shape.time)]).astype(np.float32)

        late, idle, used = reduce_rows(jnp.add, terms, shape.resources, shape.wide)
        late += lateness(problem.deadline, outcome.makespan, outcome.shortfall).astype(np.float32)
        return energy.lateness * late - energy.idleness * idle / jnp.maximum(used, 1)

    longer = (new.makespan - old.makespan).astype(np.float32)
    return (new.cost - old.cost).astype(np.float32) + energy.makespan * longer + (surcharge(new) - surcharge(old))


def copied(problem: ProblemArrays, tables: Carry, lane: Lanes) -> Carry:
    """Each lane's copy of the chain in `lane`."""

    def copy(table: Array) -> Array:
        if table.ndim == 1:
            return take(table, lane)
        return map_rows(lambda index: take(table, index, lane), len(table), problem.shape.wide)

    return jax.tree.map(copy, tables)
