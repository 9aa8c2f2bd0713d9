"""The population, in groups of one member a lane, and the choice of a group's mates."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array, Flag, Scalar, Seeds
from dgpjax.kernels.indexing import row, stored
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.search.lists.guide import Guide
from dgpjax.search.lists.members import Aim, Members, rank_of

_GIVING_WAY = 0.05
_OVERSPENDERS, _PRESSURE_STEP, _PRESSURE_RANGE = 0.3, 0.08, (1 / 16, 4)


class Population(NamedTuple):
    members: Members
    cycle: Int[Array, "group"]
    """The one that each group was last visited in, or -1."""
    pressure: Float32[Array, "budget"]
    """What each budget's weight is multiplied by."""

    def group(self, number: Array) -> Members:
        return jax.tree.map(lambda table: row(table, number), self.members)


def adapted(pressure: Array, members: Members, groups: Scalar) -> Array:
    """A budget weighs more while too many members overspend it, and else less, so that they stay near its edge."""
    is_light = (members.excess > 0).sum(axis=1) > int(_OVERSPENDERS * len(members.makespan))
    step = 1 + _PRESSURE_STEP / groups.astype(np.float32)
    return jnp.clip(jnp.where(is_light, pressure * step, pressure / step), *_PRESSURE_RANGE)


def mating_pool(home: Population, own: Scalar, groups: Scalar, abroad: Population, meets: Flag, seed: Array) -> Members:
    """Some group of the same cycle as group `own`. Where islands meet, it is the other's half of the time."""
    drawn, cycle = below(derive(seed, 0), groups), row(home.cycle, own)
    is_guest = meets & (derive(seed, 1) & 1 == 0) & (row(abroad.cycle, drawn) == cycle)
    at_home = jnp.where(row(home.cycle, drawn) == cycle, drawn, own)
    return lax.cond(is_guest, lambda: abroad.group(drawn), lambda: home.group(at_home))


def _drawn(tables: Any, lane: Array) -> Any:
    return jax.tree.map(lambda table: jnp.take(table, lane, axis=-1, mode="clip"), tables)


def selected(guide: Guide, aim: Aim, members: Members, pool: Members, seed: Seeds) -> tuple[Members, Members]:
    """The members, of whom a few give way to better ones, and mates that have each won a contest of two."""
    one, other, rival = (stored(below(derive(seed, purpose), len(seed))) for purpose in range(3))
    ranks = rank_of(guide, aim, pool)
    mate = stored(jnp.where(_drawn(ranks, one).is_within(_drawn(ranks, other)), one, other))
    is_beaten = ~rank_of(guide, aim, members).is_within(_drawn(ranks, rival))
    gives_way = stored(is_beaten & (uniform(derive(seed, 3)) < _GIVING_WAY))
    return jax.tree.map(partial(jnp.where, gives_way), _drawn(pool, rival), members), _drawn(pool, mate)
