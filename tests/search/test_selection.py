import jax
import numpy as np
import pytest

from dgpjax.runner.incumbent import Fitness, fittest
from dgpjax.search.evolution.selection import life_test, select
from tests.scheduler.running import seeds

RUNS = 20_000
COSTS = np.array([40, 10, 80, 20, 5, 50], np.int32)
ALIVE = np.array([1, 1, 1, 1, 0, 1], bool)


def shares(kind, wide, lateness=(0,) * 6, costs=COSTS):
    def by_run(values):
        return np.repeat(np.array(values)[:, None], RUNS, axis=1)

    pool = Fitness(by_run(lateness).astype(np.int16), by_run(costs))
    chosen = jax.jit(select, static_argnums=(0, 4, 5))(kind, pool, by_run(ALIVE), seeds(0, 3, RUNS), 3, wide)
    return np.bincount(np.ravel(chosen), minlength=6) / chosen.size


def chance_by_rank(kind, costs):
    """The plain definitions, for the living members."""
    living = sorted(costs[ALIVE])
    size = len(living)
    weights = {
        "tournament": lambda cost: (size - living.index(cost)) ** 3 - (size - living.index(cost) - 1) ** 3,
        "ranking": lambda cost: size - living.index(cost),
        "roulette": lambda cost: 1 / cost,
    }
    chances = np.array([weights[kind](cost) if alive else 0 for cost, alive in zip(costs, ALIVE, strict=True)])
    return chances / chances.sum()


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("kind", ["tournament", "ranking", "roulette"])
def test_each_selection_draws_with_its_defined_chances(kind, wide):
    assert shares(kind, wide) == pytest.approx(chance_by_rank(kind, COSTS), abs=0.007)
    assert shares(kind, wide)[~ALIVE] == 0


@pytest.mark.parametrize("kind", ["tournament", "ranking", "roulette"])
def test_while_nobody_is_on_time_the_less_late_wins(kind):
    assert shares(kind, False, lateness=COSTS, costs=COSTS[::-1]) == pytest.approx(
        chance_by_rank(kind, COSTS), abs=0.007
    )


def test_roulette_copes_with_free_schedules():
    assert shares("roulette", False, costs=COSTS * 0) == pytest.approx(ALIVE / 5, abs=0.007)


def test_late_children_join_only_while_nobody_is_on_time():
    parents = np.array([[0, 3, 3], [4, 4, 4], [4, 4, 4]])
    children = np.array([[0, 0, 1], [2, 2, 2], [0, 0, 0]])
    is_new = np.array([[True] * 3, [True] * 3, [False] * 3])
    assert life_test(parents, children, is_new).T.tolist() == [[1, 0, 0], [1, 0, 0], [1, 1, 0]]


def test_the_fittest_is_the_least_late_then_the_cheapest_then_the_first():
    assert fittest(Fitness(np.array([[1], [0], [0], [0]]), np.array([[1], [9], [7], [7]], np.int32))).tolist() == [2]
