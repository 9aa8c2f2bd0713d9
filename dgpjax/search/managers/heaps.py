"""Managers as fixed-size heaps. Slot i goes on to 2i + 2 if its feature is above its threshold, and else to 2i + 1."""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float32, Int

from dgpjax.kernels.axes import Array
from dgpjax.model.features import ASKED, WEIGHED
from dgpjax.model.manager import Manager, Node, Question

LEAF = -1


class Heaps(NamedTuple):
    question: Int[Array, "*managers slot"]
    """The number of a feature in `ASKED`, or LEAF."""
    threshold: Float32[Array, "*managers slot"]
    weights: Float32[Array, "*managers slot term"]


def heap_of(manager: Manager, least_height: int = 4) -> Heaps:
    slots = 2 ** max(manager.height, least_height) - 1
    heap = Heaps(np.full(slots, LEAF, np.int16), np.zeros(slots, np.float32), np.zeros((slots, len(WEIGHED)), "f4"))
    for slot, node in manager.slots().items():
        if isinstance(node, Question):
            heap.question[slot], heap.threshold[slot] = ASKED.index(node.feature), node.above
        else:
            heap.weights[slot] = [node.get(name, 0) for name in WEIGHED]
    return heap


def manager_of(heap: Heaps) -> Manager:
    """Its numbers are rounded to hundredths, which a person can read and which lose nothing that matters."""

    def node(slot: int) -> Node:
        if heap.question[slot] == LEAF:
            weights = (round(weight, 2) for weight in heap.weights[slot].tolist())
            return {name: weight for name, weight in zip(WEIGHED, weights, strict=True) if weight}
        above = round(float(heap.threshold[slot]), 2) + 0.0  # not -0.0
        return Question(ASKED[heap.question[slot]], above, node(2 * slot + 2), node(2 * slot + 1))

    return Manager(node(0))
