from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dgpjax.kernels.indexing import column, count_up
from dgpjax.kernels.randomness import derive
from dgpjax.model.problem import Problem, Resource, Task
from dgpjax.search.evolution.trees import nodes as trees
from dgpjax.search.evolution.trees import operators
from dgpjax.search.evolution.trees.repair import decode, full_heap_node, random_trees, repair
from tests import reference
from tests.scheduler.running import packed, run, seeds

LANES, HEIGHT = 32, 6
layouts = pytest.mark.parametrize("wide", [False, pytest.param(True, marks=pytest.mark.slow)], ids=["narrow", "wide"])


def arrays_for(tasks, wide=False):
    return packed(Problem([Task(str(t), 1) for t in range(tasks)], [Resource("R", 1)]), wide)


def nested(table, entry=trees.ROOT, coins=False):
    node = int(table[entry])
    cut = trees.cut_of(node)
    children = tuple(nested(table, 2 * cut + side, coins) for side in (0, 1)) if cut else ()
    return reference.Node(trees.divide_of(node), trees.strategy_of(node), children, node >> 30 if coins else 0)


def path_to(table, wanted, entry=trees.ROOT):
    if entry == wanted:
        return ()
    cut = trees.cut_of(int(table[entry]))
    for side in (0, 1) if cut else ():
        if (rest := path_to(table, wanted, 2 * cut + side)) is not None:
            return (side, *rest)
    return None


def born(problem, seed):
    return random_trees(problem, seed, HEIGHT)


def bred(problem, parents, seed, crosses, mutates):
    """Every stage of a generation's variation; each lane's partner is its mirror image."""
    subtree = operators.random_subtree(problem, parents, derive(seed, 0), HEIGHT)
    crossed = operators.crossover(parents, subtree, LANES - 1 - count_up(LANES), crosses)
    draft = operators.mutate(problem, crossed, derive(seed, 1), mutates, HEIGHT)
    every = column(2 * len(parents))
    repaired = repair(problem, draft, LANES, HEIGHT)
    return subtree.entry, crossed.traded.entry > 0, crossed.node_at(every), draft.node_at(every), repaired


def mutation_between(before, after, tasks):
    """Which of the three mutations leads from one tree to the other, and where."""
    old, new = reference.nodes(before), reference.nodes(after)

    def is_drawn_for(path):
        level = min(len(path), HEIGHT) + 1  # deeper nodes are pruned anyway
        return 1 <= new[path].divide <= max(1, tasks // level) and 0 <= new[path].strategy < 6

    for path in sorted(old.keys() & new.keys(), key=len, reverse=True):
        was, now = old[path], new[path]
        if was == now or reference.replaced(before, path, now) != after:
            continue
        if was.children == now.children and is_drawn_for(path):
            return "values", path
        if was[:2] == now[:2] and not now.children:
            return "cut", path
        grown = [(*path, side) for side in (0, 1)]
        if was[:2] == now[:2] and not was.children and all(is_drawn_for(p) and not new[p].children for p in grown):
            return "grow", path
    assert before == after, "not one of the three mutations"
    return "values", None


def assert_sound(repaired, lane, tasks):
    tree = nested(repaired.trees[:, lane])
    assert reference.is_valid(tree, tasks, HEIGHT)
    assert np.count_nonzero(repaired.trees[:, lane]) == len(reference.nodes(tree))
    assert repaired.strategies[:tasks, lane].tolist() == reference.decode(tree, tasks)
    return tree


@layouts
@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), tasks=st.integers(1, 32))
def test_every_operator_equals_the_reference_and_leaves_a_valid_tree(wide, seed, tasks):
    arrays, draw = arrays_for(tasks, wide), np.random.default_rng(seed)
    population = run(born, arrays, seeds(seed, LANES))
    for generation in range(4):
        parents = [assert_sound(population, lane, tasks) for lane in range(LANES)]
        np.testing.assert_equal(run(decode, arrays, population.trees)[:tasks], population.strategies[:tasks])
        table, wishes, mutates = population.trees, *(draw.random((2, LANES)) < 0.8)
        wishes &= wishes[::-1]
        edges, crosses, crossed, mutated, population = run(
            bred, arrays, table, seeds(seed + generation, LANES), wishes, mutates
        )
        for lane, expected in enumerate(parents):
            assert crosses[lane] == (wishes[lane] and bool(expected.children and parents[~lane].children))
            if crosses[lane]:
                graft = reference.nodes(parents[~lane])[path_to(table[:, ~lane], edges[~lane])]
                expected = reference.replaced(expected, path_to(table[:, lane], edges[lane]), graft)
            assert nested(crossed[:, lane]) == expected
            _, where = mutation_between(expected, nested(mutated[:, lane]), tasks)
            assert mutates[lane] or where is None
            pruned = reference.prune(nested(mutated[:, lane], coins=True), HEIGHT)
            assert assert_sound(population, lane, tasks) == reference.repair(pruned, tasks)


def test_first_trees_are_full_heaps_repaired():
    tasks, seed = 30, seeds(0, LANES)
    slots = np.arange(2**HEIGHT - 1, dtype=np.int32)[:, None]
    levels = np.log2(slots + 1).astype(np.int32) + 1
    heaps = np.array(full_heap_node(seed, np.int32(tasks), slots, levels))
    for level in range(1, HEIGHT + 1):
        divides = trees.divide_of(heaps[levels[:, 0] == level])
        assert divides.min() >= 1 and 0.8 * (tasks // level) <= divides.max() <= tasks // level

    def full(heap, slot=0):
        children = tuple(full(heap, child) for child in (2 * slot + 1, 2 * slot + 2) if child < len(heap))
        return reference.Node(trees.divide_of(heap[slot]), trees.strategy_of(heap[slot]), children, heap[slot] >> 30)

    population = run(born, arrays_for(tasks), seed)
    for lane in range(LANES):
        assert nested(population.trees[:, lane]) == reference.repair(full(heaps[:, lane].tolist()), tasks)


def assert_even(counts, outcomes):
    expected = sum(counts.values()) / outcomes
    assert len(counts) == outcomes
    assert all(abs(count - expected) < 5 * expected**0.5 for count in counts.values())


def draws_from(table, tasks):
    copies, yes, before = np.repeat(table[:, None], LANES, axis=1), np.ones(LANES, bool), nested(table)
    for seed in range(100):
        edges, _, _, mutated, _ = run(bred, arrays_for(tasks), copies, seeds(seed, LANES), ~yes, yes)
        for lane in range(LANES):
            yield edges[lane], *mutation_between(before, nested(mutated[:, lane]), tasks)


def test_edges_mutations_and_nodes_are_drawn_evenly():
    table = run(born, arrays_for(12), seeds(3, LANES)).trees[:, 0]
    nodes = len(reference.nodes(nested(table)))
    edges, kinds, places = zip(*draws_from(table, 12), strict=True)
    assert nodes > 8
    assert_even(Counter(edges), nodes - 1)
    assert_even(Counter(kinds), 3)
    for kind, outcomes in (("cut", nodes // 2), ("grow", nodes // 2 + 1)):
        assert_even(Counter(place for k, place in zip(kinds, places, strict=True) if k == kind), outcomes)


def test_a_tree_of_one_node_grows_or_changes_its_values():
    table = np.zeros(64, np.int32)
    table[trees.ROOT] = trees.make_node(2, 5)
    kinds = Counter(kind for _, kind, _ in draws_from(table, 12))
    assert kinds.keys() == {"values", "grow"}
    assert_even(kinds, 2)
