"""Managers as they evolve. A node holds a change to the rule, and a leaf's rule is the sum of those on its path.

So a new question changes nothing at first, what is learnt at a node serves all leaves below it, and a subtree makes
sense under another parent.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32, Int, UInt32

from dgpjax.kernels.axes import Array
from dgpjax.kernels.indexing import count_up
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.model.features import ASKED, FEATURES, OF_THE_MOMENT, WEIGHED
from dgpjax.search.managers.heaps import LEAF, Heaps

FIRST_RULE = {
    **{"length": -0.5, "tail": -0.5, "urgency": -0.5, "followers": -0.5, "start": 1.5, "slower": 1, "longer": 0.5},
    **{"dearer": 0.5, "delay": 0.5, "calendar_overrun": 0.5, "overdue": 2, "spending": 1},
    **{"hire": 1, "hire_in_need": -1, "recruits": -0.5, "surplus": 1},
}
"""What every manager begins as. Its schedules are the references that costs are scaled by."""
USUAL = np.array([feature.usual for feature in FEATURES[: len(ASKED)]], np.float32)
_DRAWN = np.repeat(np.arange(len(ASKED)), [4 if feature in OF_THE_MOMENT else 1 for feature in FEATURES[: len(ASKED)]])
"""Questions about the moment help more often than those that tell tasks apart."""
_CROSSOVER, _PRUNING = 0.25, 0.15


class Genomes(NamedTuple):
    """A slot that no question leads to holds LEAF and zeros."""

    question: Int[Array, "*members slot"]
    threshold: Float32[Array, "*members slot"]
    change: Float32[Array, "*members slot term"]
    age: Int[Array, "*members slot"]
    """A node's age in generations. Young nodes take larger steps."""


def first_genomes(members: int, height: int) -> Genomes:
    size = members, 2**height - 1
    zeros = np.zeros(size, np.float32), np.zeros((*size, len(WEIGHED)), np.float32), np.zeros(size, np.int32)
    return Genomes(np.full(size, LEAF, np.int16), *zeros)


def expressed(genomes: Genomes) -> Heaps:
    first = np.array([FIRST_RULE.get(name, 0) for name in WEIGHED], np.float32)
    levels = [genomes.change[..., :1, :] + first]
    while (width := 2 * levels[-1].shape[-2]) < genomes.question.shape[-1]:
        levels.append(levels[-1].repeat(2, axis=-2) + genomes.change[..., width - 1 : 2 * width - 1, :])
    join = np.concatenate if isinstance(genomes.change, np.ndarray) else jnp.concatenate
    return Heaps(genomes.question, genomes.threshold, join(levels, axis=-2))


def is_live(question: Array) -> Array:
    """For each slot of one heap, whether a question leads to it."""
    return jnp.append(True, (question != LEAF).repeat(2))[: len(question)]


class _Moves(NamedTuple):
    """How a subtree moves within a heap, as tables by [root, slot]."""

    inside: np.ndarray
    """The slot is in the root's subtree."""
    down: np.ndarray
    """Where the slot's content comes from if the subtree moves into both of the root's children."""
    up: np.ndarray
    """[root, side, slot]: the same if a child's subtree moves to the root."""


def _moves(slots: int) -> _Moves:
    inside, down = np.eye(slots, dtype=bool), np.tile(np.arange(slots, dtype=np.int32), (slots, 1))
    up = np.stack([down, down], axis=1)
    for root in range(slots // 2):
        up[root, :, root] = 2 * root + 1, 2 * root + 2
        for slot in range(2 * root + 1, slots):
            parent, side = (slot - 1) // 2, 2 - slot % 2
            if inside[root, parent]:
                inside[root, slot] = True
                down[root, slot] = root if parent == root else 2 * down[root, parent] + side
                up[root, :, slot] = np.minimum(2 * up[root, :, parent] + side, slots - 1)
    return _Moves(inside, down, up)


def _any_of(allowed: Array, seed: Array) -> Array:
    """A random one of these slots, or 0 if there is none."""
    return (allowed.cumsum() > below(seed, jnp.maximum(allowed.sum(), 1))).argmax()


def _where(condition: Array, one: Genomes, other: Genomes) -> Genomes:
    """`condition` is by slot, or for the whole heap."""
    return jax.tree.map(lambda new, old: jnp.where(condition, new.T, old.T).T, one, other)


def _trimmed(genome: Genomes) -> Genomes:
    """Clear the questions of the last level, and every slot that no question leads to."""
    slots, blank = len(genome.question), jax.tree.map(lambda table: table[0], first_genomes(1, 1))
    question = jnp.where(count_up(slots) < slots // 2, genome.question, LEAF)
    for _ in range(slots.bit_length() - 1):
        question = jnp.where(is_live(question), question, LEAF)
    genome = genome._replace(question=question, threshold=jnp.where(question == LEAF, 0, genome.threshold))
    return _where(is_live(question), genome, blank)


def _grown(genome: Genomes, seed: Array) -> Genomes:
    """A new question at a random node. Both its answers lead to what was there, as far as the height allows."""
    slot, source = count_up(len(genome.question)), _moves(len(genome.question)).down
    root = _any_of(is_live(genome.question) & (slot < len(slot) // 2), derive(seed, 0))
    moved, is_child = jax.tree.map(lambda table: table[jnp.asarray(source)[root]], genome), (slot - 1) // 2 == root
    feature = jnp.asarray(_DRAWN)[below(derive(seed, 1), len(_DRAWN))]
    least, most = jnp.asarray(USUAL)[feature]
    return Genomes(
        question=jnp.where(slot == root, feature.astype(np.int16), moved.question),
        threshold=jnp.where(slot == root, least + (most - least) * uniform(derive(seed, 2)), moved.threshold),
        change=jnp.where(is_child[:, None], 0, moved.change),
        age=jnp.where(is_child, 0, moved.age),
    )


def _pruned(genome: Genomes, seed: Array) -> Genomes:
    """A random question gives way to one of its answers."""
    slot, root = count_up(len(genome.question)), _any_of(genome.question != LEAF, derive(seed, 0))
    source = jnp.asarray(_moves(len(slot)).up)[root, below(derive(seed, 1), 2)]
    moved = jax.tree.map(lambda table: table[source], genome)
    return moved._replace(change=moved.change + jnp.where((slot == root)[:, None], genome.change, 0))


def _crossed(mother: Genomes, father: Genomes, seed: Array) -> Genomes:
    """The mother, but with the father's subtree at a random slot where he asks a question."""
    slot, inside = count_up(len(mother.question)), _moves(len(mother.question)).inside
    root = _any_of(is_live(mother.question) & (father.question != LEAF), seed)
    child = _where(jnp.asarray(inside)[root], father, mother)
    return child._replace(change=jnp.where((slot == root)[:, None], mother.change, child.change))


def child_of(mother: Genomes, father: Genomes, seed: UInt32[Array, ""]) -> Genomes:
    """A child comes from crossover, from pruning, or most often from growing a question."""
    draw, asks = uniform(derive(seed, 0)), (mother.question != LEAF).any()
    is_crossed = (draw < _CROSSOVER) & (mother.question != father.question).any() & (father.question != LEAF).any()
    mutant = _where(asks & (draw > 1 - _PRUNING), _pruned(mother, derive(seed, 1)), _grown(mother, derive(seed, 2)))
    return _trimmed(_where(is_crossed, _crossed(mother, father, derive(seed, 3)), mutant))


def first_generation(genomes: Genomes, seed: UInt32[Array, ""]) -> Genomes:
    """Each member begins with a question of its own."""
    seeds = derive(seed, count_up(len(genomes.question)))
    return jax.vmap(lambda genome, seed: _trimmed(_grown(genome, seed)))(genomes, seeds)


def next_generation(ranked: Genomes, seed: UInt32[Array, ""]) -> Genomes:
    """`ranked` has the fittest first. The better half stays, and its children take the other places."""
    members = len(ranked.question)
    kept = -(-members // 2)

    def child(seed: Array) -> Genomes:
        mother = jnp.minimum(below(derive(seed, 0), kept), below(derive(seed, 1), kept))
        parents = (jax.tree.map(lambda t, n=n: t[n], ranked) for n in (mother, below(derive(seed, 2), kept)))
        return child_of(next(parents), next(parents), derive(seed, 3))

    children = jax.vmap(child)(derive(seed, count_up(members - kept)))
    joined = jax.tree.map(lambda old, new: jnp.concatenate([old[:kept], new]), ranked, children)
    return joined._replace(age=joined.age + 1)
