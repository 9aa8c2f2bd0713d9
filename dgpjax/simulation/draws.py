"""Drawing futures on a device. A duration is looked up by a hash, so every device draws the same ones."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from dgpjax.kernels.axes import Array, ByTask, Seeds
from dgpjax.kernels.indexing import column, take
from dgpjax.kernels.padding import padded, power_of_two
from dgpjax.kernels.randomness import derive
from dgpjax.model.durations import SLICE_BITS, slice_means
from dgpjax.simulation.network import LATEST, Network
from dgpjax.simulation.simulator import mode_rows


class Draws(NamedTuple):
    values: Int[Array, "*problem length slice"]
    """For each distinct planned length, its equally likely durations in ticks."""
    length_of: Int[Array, "*problem mode_row"]


def draws_of(network: Network, distribution: str) -> Draws:
    ticks = int(network.ticks)
    lengths, length_of = np.unique(np.asarray(network.length) // ticks, return_inverse=True)
    values = np.rint([ticks * slice_means(distribution, length) for length in lengths.tolist()]).clip(0, LATEST)
    return Draws(padded(values, power_of_two(len(lengths), 16), np.int32), length_of.astype(np.int32))


def drawn(network: Network, draws: Draws, modes: Int[Array, "task"], seeds: Seeds) -> ByTask:
    """The future that each seed stands for."""
    length = take(draws.length_of, mode_rows(network, modes)[: len(modes)])
    return take(draws.values, length[:, None], derive(seeds, column(len(modes))) >> 32 - SLICE_BITS)
