"""Which mode a gene chooses, for one lane and all the task's modes at once."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.kernels.reductions import at_least_of
from dgpjax.scheduler.strategies import (
    CHEAPEST,
    EARLIEST_START,
    FASTEST,
    LEAST_COST,
    LEAST_TIME,
    NAMED,
    paced_score,
)


class Offers(NamedTuple):
    """By mode."""

    exists: Array
    standing: Array
    label: Array
    length: Array
    start: Array
    finish: Array
    delay: Array
    """Of the makespan."""
    cost: Array
    surcharge: Array
    """The hire costs that it brings, and the task's penalty."""
    overdraft: Array
    dates_missed: Array
    effort: Array | None


def _rounded(product: Array) -> Array:
    """Keeps a compiler from fusing a product with a sum, which rounds differently from one device to the next."""
    return jnp.maximum(product, 0)


def effort_of(length: Array, shares: Array, prices: Array, fixed: Array) -> Array:
    """`shares` and `prices` are [mode, use], and are added up in order."""
    price = sum(_rounded(shares * prices).T, np.float32(0))
    return _rounded(length.astype(np.float32) * price) + fixed


def _scores(gene: Array, offers: Offers, overhead: Array) -> Array:
    money = offers.cost.dtype
    rules = {
        FASTEST: offers.length,
        CHEAPEST: offers.cost,
        EARLIEST_START: offers.start,
        LEAST_TIME: offers.delay,
        LEAST_COST: offers.delay.astype(money) * overhead + offers.cost + offers.surcharge,
    }
    scores = offers.finish.astype(money)
    for strategy, values in rules.items():
        scores = jnp.where(gene == strategy, values.astype(money), scores)
    if offers.effort is None:
        return scores
    return jnp.where(gene < 0, paced_score(gene, offers.length, offers.effort, offers.finish).astype(money), scores)


def chosen(gene: Array, offers: Offers, overhead: Array) -> Array:
    standing = 2 * offers.standing + (offers.label != gene - NAMED)
    keys = jnp.where(offers.exists, standing, 8), offers.overdraft, offers.dates_missed, _scores(gene, offers, overhead)
    return at_least_of(keys, count_up(len(standing)))
