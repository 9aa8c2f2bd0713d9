"""The life test and the three selections. A pool is the parents, then their children."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, Int, UInt32

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import column, loop, own, row, short_loop, with_row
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


def _first_above(totals: Array, value: Array, wide: bool) -> Array:
    """Binary search down each run's column."""
    steps = (len(totals) - 1).bit_length()

    def narrow(turn: Array, index: Array) -> Array:
        trial = index + (1 << (steps - 1 - turn))
        return jnp.where(own(totals, jnp.minimum(trial, len(totals)) - 1) <= value, trial, index)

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
    if kind == "roulette":
        totals = _running_total(_roulette_weights(pool, alive), wide)
        return _first_above(totals, below(seed, totals[-1]), wide)

    members = len(seed)
    joined = _running_total(alive[members:].astype(np.int32), wide)
    size = members + joined[-1]
    nth_child = members + _first_above(joined, jnp.broadcast_to(column(members), seed.shape), wide)

    def nth_alive(nth: Array) -> Array:
        return jnp.where(nth < members, nth, own(nth_child, jnp.maximum(nth - members, 0)))

    def better(holder: Array, nth: Array) -> Array:
        rival = nth_alive(nth)
        return jnp.where(pool.of(rival).beats(pool.of(holder)), rival, holder)

    first = below(derive(seed, 0), size)
    if kind == "ranking":
        # The better of a uniform unordered pair has rank r of m with chance 2(m+1−r) / m(m+1), and needs no sort.
        second = below(derive(seed, 1), size + 1)
        return better(nth_alive(first), jnp.where(second == size, first, second))

    def contest(nth: Array, holder: Array) -> Array:
        return better(holder, below(derive(seed, nth), size))

    return short_loop(1, tournament_size, contest, nth_alive(first), wide)
