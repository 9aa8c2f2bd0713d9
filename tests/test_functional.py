from pathlib import Path

import jax
import numpy as np
import pytest

import dgpjax
from dgpjax import functional as f
from dgpjax import read
from tests import reference
from tests.random_problems import random_problem

PROBLEMS = [random_problem(seed, tasks, rich=False) for seed, tasks in ((1, 12), (4, 20))]


def reference_cost(problem, strategies):
    return problem.money.amount(reference.schedule(problem, list(strategies[: len(problem.tasks)]))[1])


@pytest.mark.slow
def test_schedule_maps_over_strategies_and_over_problems():
    strategies = np.random.default_rng(0).integers(0, 6, (3, 50, 20))
    expected = np.array(
        [[[reference_cost(problem, row) for row in rows] for rows in strategies] for problem in PROBLEMS]
    )
    one = f.pack(PROBLEMS[1])
    assert f.schedule(one, strategies[0, 0]).cost == pytest.approx(expected[1, 0, 0])
    twice_mapped = jax.jit(jax.vmap(jax.vmap(lambda row: f.schedule(one, row).cost)))
    assert np.array(twice_mapped(strategies)) == pytest.approx(expected[1])
    by_problem = jax.jit(jax.vmap(lambda arrays: jax.vmap(lambda rows: f.schedule(arrays, rows).cost)(strategies)))
    assert np.array(by_problem(f.pack(PROBLEMS))) == pytest.approx(expected)


def test_schedule_pays_for_peaks_and_penalties():
    problem = read(Path(__file__).parent / "formats/staffing.json")
    strategies = np.random.default_rng(0).integers(0, 6, (4, len(problem.tasks)))
    expected = [reference_cost(problem, row) for row in strategies]
    assert np.array(f.schedule(f.pack(problem), strategies).cost) == pytest.approx(expected)


def test_decode_follows_dividing_points():
    heaps = f.Heap(np.array([[5, 2, 1, 1, 1, 0, 0], [9, 0, 0, 0, 0, 0, 0]]), np.array([[0, 1, 2, 3, 4, 0, 0]] * 2))
    decoded = jax.jit(jax.vmap(f.decode, (None, 0)))(f.pack(PROBLEMS[0]), heaps)
    assert decoded[:, :8].tolist() == [[3, 3, 4, 4, 4, 2, 2, 2], [0] * 8]


@pytest.mark.slow
def test_a_users_own_loop_evolves_many_runs():
    problem = PROBLEMS[1]
    arrays = f.pack(problem)

    def one_run(key, mutation):
        first = f.init_population(arrays, key, size=9)
        last = jax.lax.fori_loop(
            0, 30, lambda _, population: f.evolve_step(arrays, population, mutation=mutation), first
        )
        return first.best.cost, last, f.best_heap(last)

    keys = jax.random.split(jax.random.key(0), 3)
    first_costs, last, heaps = jax.jit(jax.vmap(one_run))(keys, np.array([0.5, 0.8, 1.0]))
    assert last.generation.tolist() == [30] * 3 and last.cost.shape == (3, 9)
    assert (last.best.cost <= first_costs).all() and (last.best.cost < first_costs).any()
    for run in range(3):
        heap = f.Heap(heaps.divide[run], heaps.strategy[run])
        slots = {slot: (int(heap.divide[slot]), int(heap.strategy[slot])) for slot in np.flatnonzero(heap.divide)}
        tree = reference.from_heap(slots)
        assert len(heap.divide) == 1023 and reference.is_valid(tree, 20, 10)
        assert f.decode(arrays, heap)[:20].tolist() == reference.decode(tree, 20)
        assert last.best.cost[run] == pytest.approx(reference_cost(problem, reference.decode(tree, 20)))


@pytest.mark.slow
def test_costs_past_32_bits_ask_for_64():
    problem = dgpjax.Problem([dgpjax.Task("a", 1000)], [dgpjax.Resource("R", 5_000_000.01, 1)])
    with pytest.raises(dgpjax.InputError, match="jax_enable_x64"):
        f.pack(problem)
    with jax.enable_x64(True):
        assert f.schedule(f.pack(problem), np.zeros(1, int)).cost == pytest.approx(1e10)
