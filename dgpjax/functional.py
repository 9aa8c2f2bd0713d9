"""Decoding, scheduling, one generation and simulated futures as pure functions, for your own `jit` and `vmap`.

Tasks are numbered by their position in `Problem.order`. Arrays are padded: entries past the last task mean nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.custom_batching import custom_vmap, sequential_vmap

from dgpjax.kernels.indexing import column
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.result import STRATEGIES
from dgpjax.model.settings import Settings
from dgpjax.scheduler import arrays
from dgpjax.scheduler import serial as scheduler
from dgpjax.scheduler.arrays import ProblemArrays
from dgpjax.scheduler.holders import only_holder_of
from dgpjax.scheduler.plans import Plans, Schedules
from dgpjax.search.evolution import generation as evolution
from dgpjax.search.evolution.encodings import Trees
from dgpjax.search.evolution.trees import heaps
from dgpjax.search.evolution.trees.heaps import Heap
from dgpjax.simulation.functional import Futures, Network, draw_durations, pack_network, simulate

__all__ = [
    "STRATEGIES",
    "Futures",
    "Heap",
    "ModalSchedule",
    "Network",
    "Population",
    "ProblemArrays",
    "Schedule",
    "best_heap",
    "decode",
    "draw_durations",
    "evolve_step",
    "init_population",
    "pack",
    "pack_network",
    "schedule",
    "simulate",
]

_TILE_LANES = 512


class Schedule(NamedTuple):
    resource: jax.Array
    """[task]: a place in `Problem.resources`, or -1 for a milestone."""
    start: jax.Array
    finish: jax.Array
    makespan: jax.Array
    cost: jax.Array
    """As float32."""


class ModalSchedule(NamedTuple):
    """In place of `Schedule` where a problem is not plain. `resource` is -1 also for a team and for nobody."""

    resource: jax.Array
    start: jax.Array
    finish: jax.Array
    makespan: jax.Array
    cost: jax.Array
    mode: jax.Array
    """[task]: a place in its `modes`, or for a task with a `duration` in `Problem.resources`."""
    shortfall: jax.Array
    """By how much due dates, fixed starts and budgets are missed."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Population:
    """One run of the DGP."""

    generation: jax.Array
    cost: jax.Array
    """[member], as float32."""
    best: Schedule
    """The best ever seen: the least late, and then the cheapest."""
    _state: evolution.Population
    _height: int = field(metadata={"static": True})


def pack(problems: Problem | Sequence[Problem]) -> ProblemArrays:
    """A problem as a pytree of arrays; several get one shape and a leading axis to `vmap` over."""
    listed = [problems] if isinstance(problems, Problem) else problems
    shape = arrays.common_shape(listed, wide=jax.default_backend() != "cpu")
    if shape.large_money and not jax.config.read("jax_enable_x64"):
        raise InputError('these costs need 64 bits; first call jax.config.update("jax_enable_x64", True)')
    packed = [arrays.pack(problem, shape) for problem in listed]
    return jax.device_put(packed[0] if isinstance(problems, Problem) else jax.tree.map(lambda *x: np.stack(x), *packed))


def decode(problem: ProblemArrays, heap: Heap) -> jax.Array:
    """[task]: the number in STRATEGIES that the tree gives each task."""
    return heaps.decode(heap, problem.shape.tasks)


def _public(problem: ProblemArrays, done: Schedules) -> Any:
    holder = jnp.where(done.finish > done.start, only_holder_of(problem, column(len(done.mode)), done.mode), -1)
    resource, start, finish, mode = (table.T.astype(np.int32) for table in (holder, done.start, done.finish, done.mode))
    plain = Schedule(
        resource, start, finish, done.makespan.astype(np.int32), done.cost.astype(np.float32) * problem.unit
    )
    return plain if done.shortfall is None else ModalSchedule(*plain, mode, done.shortfall)


def _schedule_tiles(problem: ProblemArrays, genes: jax.Array) -> Schedule:
    count = len(genes)
    lanes = count if problem.shape.wide else min(count, _TILE_LANES)
    tiles = jnp.pad(genes, ((0, -count % lanes), (0, 0))).reshape(-1, lanes, genes.shape[1]).mT
    done = lax.map(lambda tile: _public(problem, scheduler.schedule(problem, Plans(tile))), tiles)
    return jax.tree.map(lambda table: table.reshape(-1, *table.shape[2:])[:count], done)


def _mappable(problem: ProblemArrays, function: Callable[..., Any]) -> Callable[..., Any]:
    """The CPU's loops have lengths that depend on data, so `vmap` runs them one after another."""
    return function if problem.shape.wide else sequential_vmap(function)


@custom_vmap
def _schedule_rows(problem: ProblemArrays, genes: jax.Array) -> Schedule:
    return _mappable(problem, _schedule_tiles)(problem, genes)


@_schedule_rows.def_vmap
def _schedule_more_rows(size: int, batched: list, problem: ProblemArrays, genes: jax.Array) -> tuple[Schedule, Any]:
    """Mapping over strategies alone just adds lanes."""
    if any(jax.tree.leaves(batched[0])):
        axes = jax.tree.map(lambda is_batched: 0 if is_batched else None, tuple(batched))
        done = jax.vmap(_mappable(problem, _schedule_tiles), axes)(problem, genes)
    else:
        rows = _schedule_rows(problem, genes.reshape(-1, genes.shape[-1]))
        done = jax.tree.map(lambda table: table.reshape(size, -1, *table.shape[1:]), rows)
    return done, jax.tree.map(lambda _: True, done)


@jax.jit
def schedule(problem: ProblemArrays, strategies: jax.Array) -> Schedule:
    """Schedule with `strategies` [..., task]. The task axis may be padded or not; leading axes are a batch."""
    *batch, tasks = strategies.shape
    genes = jnp.pad(strategies.reshape(-1, tasks).astype(np.int16), ((0, 0), (0, problem.shape.tasks - tasks)))
    return jax.tree.map(lambda table: table.reshape((*batch, *table.shape[1:])), _schedule_rows(problem, genes))


def _advance(problem: ProblemArrays, rules: evolution.Rules, state: Any, generation: Any) -> Population:
    state, _ = _mappable(problem, evolution.step)(problem, rules, state, generation)
    best = jax.tree.map(lambda table: table[0], _public(problem, state.best))
    cost = state.fitness.cost[:, 0].astype(np.float32) * problem.unit
    return Population(generation, cost, best, state, rules.encoding.height)  # type: ignore[attr-defined]


@partial(jax.jit, static_argnames=("size", "height"))
def init_population(problem: ProblemArrays, key: jax.Array, size: int = 30, height: int | None = None) -> Population:
    """`size` random trees, repaired and scheduled. The population keeps `key`, so steps need no other."""
    settings = Settings(population=size, tree_height=height)
    encoding = Trees(settings.height_for(problem.shape.tasks))
    state = evolution.in_lanes(evolution.unborn(problem.shape, encoding, size, jax.random.bits(key, (2, 1), np.uint32)))
    return _advance(
        problem, evolution.Rules(np.float32(0), np.float32(0), encoding, "tournament", 1), state, jnp.int32(0)
    )


@partial(jax.jit, static_argnames=("selection", "tournament_size"))
def evolve_step(
    problem: ProblemArrays,
    population: Population,
    crossover: float | jax.Array = Settings.crossover,
    mutation: float | jax.Array = Settings.mutation,
    selection: str = Settings.selection,
    tournament_size: int = Settings.tournament_size,
) -> Population:
    """One generation. The two probabilities are traced, so they can be swept with `vmap`."""
    Settings(selection=selection, tournament_size=tournament_size)
    chances = jnp.float32(crossover), jnp.float32(mutation)
    rules = evolution.Rules(*chances, Trees(population._height), selection, tournament_size)
    return _advance(problem, rules, population._state, population.generation + 1)


def best_heap(population: Population) -> Heap:
    """The tree of `population.best`."""
    return heaps.from_entries(population._state.best_genome[:, 0], population._height)
