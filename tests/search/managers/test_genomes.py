"""The operators on managers' heaps, against trees in plain Python."""

import random

import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dgpjax.model.features import ASKED, WEIGHED
from dgpjax.search.managers import genomes
from dgpjax.search.managers.genomes import FIRST_RULE, child_of, expressed, first_genomes, next_generation
from dgpjax.search.managers.heaps import LEAF

HEIGHT = 4
seeds = st.integers(0, 2**32 - 1)
child, bred = jax.jit(child_of), jax.jit(next_generation)
grown = jax.jit(lambda genome, seed: genomes._trimmed(genomes._grown(genome, seed)))


def random_genome(seed, height=HEIGHT):
    draw, genome = random.Random(seed), jax.tree.map(lambda table: table[0], first_genomes(1, HEIGHT))
    for slot in (live := [0]):
        genome.change[slot] = [draw.randint(-8, 8) / 4 for _ in WEIGHED]
        if slot < 2 ** (height - 1) - 1 and draw.random() < 0.7:
            genome.question[slot], genome.threshold[slot] = draw.randrange(len(ASKED)), draw.uniform(0.1, 1)
            live += 2 * slot + 1, 2 * slot + 2
    return genome


def tree(genome, slot=0):
    """(question, no, yes), with None for a leaf."""
    if genome.question[slot] == LEAF:
        return None
    question = int(genome.question[slot]), float(genome.threshold[slot])
    return question, tree(genome, 2 * slot + 1), tree(genome, 2 * slot + 2)


def subtrees(node, path=()):
    return {path: node} | (subtrees(node[1], (*path, 1)) | subtrees(node[2], (*path, 2)) if node else {})


def replaced(node, path, new):
    return (*node[: path[0]], replaced(node[path[0]], path[1:], new), *node[path[0] + 1 :]) if path else new


def cut(node, height):
    return (node[0], cut(node[1], height - 1), cut(node[2], height - 1)) if node and height > 1 else None


def rule_for(genome, answers):
    slot, rule = 0, np.array([FIRST_RULE.get(name, 0) for name in WEIGHED]) + genome.change[0]
    while genome.question[slot] != LEAF:
        slot = 2 * slot + 1 + (answers[genome.question[slot]] > genome.threshold[slot])
        rule += genome.change[slot]
    assert np.allclose(expressed(genome).weights[slot], rule)
    return rule.tolist()


@given(seeds, seeds)
def test_a_child_is_one_crossover_pruning_or_growth_away_and_holds_nothing_else(one, other):
    mother, father = random_genome(one), random_genome(other)
    born = jax.device_get(child(mother, father, np.uint32(one ^ other)))
    hers, his, its = tree(mother), subtrees(tree(father)), subtrees(tree(born))
    possible = []
    for path, node in subtrees(hers).items():
        possible += [replaced(hers, path, answer) for answer in node[1:]] if node else []
        possible += [replaced(hers, path, his[path])] if his.get(path) else []
        possible += [cut(replaced(hers, path, (its[path][0], node, node)), HEIGHT)] if its.get(path) else []
    assert its[()] in possible
    assert (born.question != LEAF).sum() == sum(map(bool, its.values()))
    assert born.change.any(axis=1).sum() <= len(its) and not born.change[~genomes.is_live(born.question)].any()


@given(seeds)
def test_a_new_question_changes_no_rule_where_there_is_room_for_it(seed):
    genome = random_genome(seed, HEIGHT - 1)
    larger = jax.device_get(grown(genome, np.uint32(seed)))
    assert (larger.question != LEAF).sum() > (genome.question != LEAF).sum()
    for answers in np.random.default_rng(seed).uniform(-1, 2, (20, len(ASKED))):
        assert rule_for(larger, answers) == rule_for(genome, answers)


def test_the_better_half_stays_and_grows_older():
    ranked = jax.tree.map(lambda *tables: np.stack(tables), *map(random_genome, range(5)))
    following = jax.device_get(bred(ranked, np.uint32(1)))
    np.testing.assert_equal([table[:3] for table in following[:3]], [table[:3] for table in ranked[:3]])
    assert (following.age[:3] == 1).all() and (following.question[3:] != ranked.question[3:]).any()
