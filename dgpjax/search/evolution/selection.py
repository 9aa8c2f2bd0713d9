"""The life test and the three selections. A pool is the parents, then their children."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Int, UInt32

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import loop, row, short_loop, stored, take, with_row
from dgpjax.kernels.randomness import below, derive
from dgpjax.runner.incumbent import Fitness, fittest  # noqa: F401

_ROULETTE_STEPS = 2**16
_ByMember = Int[Array, "member run"]
_MemberFlags = Bool[Array, "member run"]
_PoolFlags = Bool[Array, "pooled run"]


def life_test(parent_lateness: _ByMember, child_lateness: _ByMember, is_new: _MemberFlags) -> _MemberFlags:
    """Which children join the pool: the new ones that are on time, or all new ones while nobody is."""
    on_time = is_new & (child_lateness == 0)
    return jnp.where((on_time | (parent_lateness == 0)).any(axis=0), on_time, is_new)


def _running_total(weights: Array, wide: bool) -> Array:
    if wide:
        return weights.cumsum(axis=0, dtype=np.int32)
    return loop(1, len(weights), lambda i, sums: with_row(sums, row(sums, i - 1) + row(sums, i), i), weights)


def _flattened(table: Array) -> Array:
    """A CPU works through a table of few runs one number at a time, but through one long row in vectors."""
    return stored(stored(table).ravel())


def _first_above(totals: Array, value: Array, run: Array, wide: bool) -> Array:
    """Binary search down the column of `run`."""
    (size, runs), flat = totals.shape, _flattened(totals)
    steps = (size - 1).bit_length()

    def narrow(turn: Array, index: Array) -> Array:
        trial = index + (1 << (steps - 1 - turn))
        return jnp.where(take(flat, (jnp.minimum(trial, size) - 1) * runs + run) <= value, trial, index)

    return short_loop(0, steps, narrow, jnp.zeros_like(value), wide)


def _roulette_weights(pool: Fitness, alive: Array) -> Array:
    on_time = alive & (pool.lateness == 0)
    anyone = on_time.any(axis=0)
    eligible = jnp.where(anyone, on_time, alive)
    badness = jnp.where(anyone, pool.cost, pool.lateness).astype(np.float32)
    least = jnp.where(eligible, badness, np.float32(np.inf)).min(axis=0)
    share = jnp.where(badness == least, np.float32(1), least / badness)
    return jnp.where(eligible, (share * _ROULETTE_STEPS).astype(np.int32), 0)


def select(
    kind: str, pool: Fitness, alive: _PoolFlags, seed: UInt32[Array, "member run"], tournament_size: int, wide: bool
) -> _ByMember:
    """One member of the pool for each seed. The parents are all alive."""
    members, runs = seed.shape
    member, run = np.divmod(np.arange(members * runs, dtype=np.int32), runs)
    draws = _flattened(seed)
    if kind == "roulette":
        totals = _running_total(_roulette_weights(pool, alive), wide)
        chosen = _first_above(totals, below(draws, take(totals[-1], run)), run, wide)
        return stored(stored(chosen).reshape(members, runs))

    joined = _running_total(alive[members:].astype(np.int32), wide)
    size = members + take(joined[-1], run)
    nth_child = members + _first_above(joined, jnp.asarray(member), run, wide)
    lateness, cost = map(_flattened, pool)

    def nth_alive(nth: Array) -> Array:
        return jnp.where(nth < members, nth, take(nth_child, jnp.maximum(nth - members, 0) * runs + run))

    def fitness(member: Array) -> Fitness:
        return Fitness(take(lateness, member * runs + run), take(cost, member * runs + run))

    def better(holder: Array, nth: Array) -> Array:
        rival = stored(nth_alive(stored(nth)))
        return jnp.where(fitness(rival).beats(fitness(holder)), rival, holder)

    def contest(nth: Array, holder: Array) -> Array:
        return better(holder, below(derive(draws, nth), size))

    first = stored(below(derive(draws, 0), size))
    if kind == "ranking":
        # The better of a uniform unordered pair has rank r of m with chance 2(m+1−r) / m(m+1), and needs no sort.
        second = below(derive(draws, 1), size + 1)
        chosen = better(nth_alive(first), jnp.where(second == size, first, second))
    else:
        chosen = short_loop(1, tournament_size, contest, nth_alive(first), wide)
    return stored(stored(chosen).reshape(members, runs))
