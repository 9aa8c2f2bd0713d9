"""Where the annealer's chains start.

The host works out task orders, prices for the resources' time, and modes from a relaxation (`starts_of`). The kernel
deals these out to the chains, together with evolved trees and simple rules (`starting_plans`).
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Float32, Int

from dgpjax.bounds.prices import TimePrices, time_prices
from dgpjax.kernels.axes import Array, ByTask, Seeds
from dgpjax.kernels.indexing import column, count_up, loop, own, take
from dgpjax.kernels.randomness import below, derive, uniform
from dgpjax.model import critical_path
from dgpjax.model.problem import Problem
from dgpjax.runner.incumbent import Incumbent, lanes_of
from dgpjax.runner.job import Instance
from dgpjax.scheduler.arrays import ProblemArrays, padded
from dgpjax.scheduler.holders import holder_of, may_exclude
from dgpjax.scheduler.plans import Plans
from dgpjax.scheduler.strategies import NAMED, PATIENT
from dgpjax.search.annealing import moves
from dgpjax.search.annealing.chains import CHAINS, steps_per_round
from dgpjax.search.annealing.scales import by_mode
from dgpjax.search.costs import Staffing, first_extra, projects_of, staffing_of
from dgpjax.search.evolution import generation as evolution
from dgpjax.search.evolution.trees.repair import decode

SEED_MEMBERS = 32
_MANAGED_CHAINS = 32
_PRICED_SHARE = 0.5
_WHOLE_TEAM_SHARE = np.float32(0.25)  # of the priced chains; the others do without those in little demand
_PRICE_WEIGHTS = 5
_LONGEST_CHAIN_FIRST = 1
_EVENLY = np.arange(CHAINS) * 0.6180339887 % 1
"""Numbers spread evenly from 0 to 1 over all lanes, and also over the lanes of any one deadline."""
_FEWEST_MANAGED = 500, 9
"""A manager's schedule is a better start only from so many tasks and resources up."""
_SPARE_TIME = np.array([0, 0.01, 0.025, 0.05, 0.08, 0.12])
"""The shares of a horizon that relaxations leave for what links and gaps waste."""


class Starts(NamedTuple):
    """What new chains begin with. The first task order is the problem's fixed one."""

    order: Int[Array, "task choice"]
    position: Int[Array, "task choice"]
    price: Float32[Array, "resource lane"]
    use: Float32[Array, "resource lane"]
    """How much of its time is wanted at these prices; 1 if it is free to hire."""
    relaxed: ByTask | None = None
    """Modes whose work just fits the resources' time, by task. They take the place of the evolved trees."""
    managed: Plans | None = None
    """One lane, which gives a manager's schedule again. The last chains start from it."""
    staffing: Staffing | None = None


def _tails(problem: Problem) -> list[float]:
    """The longest chain of work from each task's start to the project's end, which a date on the way lengthens."""
    lengths = by_mode(problem, problem.mode_table.duration).mean(axis=1).tolist()
    dues = [task.due if task.start is None else task.start for task in problem.tasks]
    dues = [likely if due is None else due for due, likely in zip(dues, projects_of(problem).finish, strict=True)]
    end = max(problem.deadline or 0, *(due or 0 for due in dues))
    return critical_path.tails(problem, lengths, [0 if due is None else end - due for due in dues])


def _regrets(problem: Problem) -> list[float]:
    """What each task, or one that waits for it, loses per time unit if others take its cheapest resource."""
    table = problem.mode_table
    by_label = np.append(problem.money.rates, 0.0)[np.minimum(table.label, len(problem.resources))]
    rates = by_mode(problem, np.divide(table.cost, table.duration, out=by_label, where=table.duration > 0))
    ranked = np.sort(np.pad(rates.filled(np.inf), ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
    regrets = (ranked[:, 1] - ranked[:, 0]).tolist()
    for task in reversed(problem.order):
        for link in problem.predecessors[task]:
            regrets[link.task] = max(regrets[link.task], regrets[task])
    return regrets


def _orders(problem: Problem, tails: list[float]) -> np.ndarray:
    """[position, choice], as positions in `Problem.order`: that order, longest chain first, and most to lose first.

    No task outranks its predecessors, so a stable sort keeps every link.
    """
    order = list(problem.order)
    priorities = np.zeros(len(order)), np.array(tails)[order], np.array(_regrets(problem))[order]
    return np.stack([np.argsort(-priority, kind="stable") for priority in priorities], axis=1)


class _Guidance(NamedTuple):
    """The part that no deadline changes, so that a problem's islands and runs can share it."""

    order: np.ndarray
    worth: TimePrices
    natural_horizon: float


def _guidance(instance: Instance) -> _Guidance:
    tails, worth = _tails(instance.problem), time_prices(instance.problem)
    return _Guidance(_orders(instance.problem, tails), worth, max(worth.natural, *tails))


def uses_relaxation(instance: Instance) -> bool:
    """Whether there are too many choices for annealing to balance the loads by itself. The paper's have fewer."""
    problem, tasks = instance.problem, len(instance.problem.tasks)
    is_large = tasks > 128 and len(problem.resources) > 8 if instance.shape.plain else tasks > 32
    return is_large and len(problem.mode_table.task) > tasks


def gains_from_the_manager(instance: Instance) -> bool:
    """Whether many tasks are to be fitted whole between bookings, and time is what costs."""
    problem, (tasks, resources) = instance.problem, _FEWEST_MANAGED
    if len(problem.tasks) < tasks or len(problem.resources) < resources or not instance.shape.plain:
        return False
    is_packing = any(problem.bookings) and 2 * sum(bool(task.pausable) for task in problem.tasks) < len(problem.tasks)
    return is_packing and 2 * problem.money.overhead >= max(sum(problem.money.rates), 1)


def _relaxed_modes(instance: Instance, horizon: int) -> np.ndarray:
    from dgpjax.bounds.allocation import allocate

    problem = instance.problem
    return problem.mode_table.label[allocate(problem, horizon).modes][list(problem.order)]


def _relaxed(instance: Instance, aims: np.ndarray, count: int, island: int) -> np.ndarray:
    """The relaxation's modes as [task, lane]. It is solved for `count` horizons, which differ between islands."""
    distinct, turns = np.unique(aims), 2 * np.arange(count) + island % 2
    if len(distinct) > count:
        horizons = np.quantile(distinct, turns / (2 * count - 1), method="nearest")
    else:
        horizons = distinct[np.arange(count) % len(distinct)] * (1 - _SPARE_TIME[turns // len(distinct)])
    horizons = np.unique(np.maximum(horizons.round(), 1).astype(int))
    modes = np.stack([instance.derive(_relaxed_modes, horizon) for horizon in horizons.tolist()], axis=1)
    latest_in_time = np.maximum(np.searchsorted(horizons, aims.round(), side="right") - 1, 0)
    return modes[:, np.maximum(latest_in_time - (_EVENLY**2 * count).astype(int), 0)]


def starts_of(instance: Instance, deadlines: tuple[float, ...], horizons: int = 0, island: int = 0) -> Starts:
    """Lane i aims at `deadlines[i % len(deadlines)]`. The relaxation is solved for so many horizons."""
    problem, shape = instance.problem, instance.shape
    order, worth, natural = instance.derive(_guidance)
    # Links and gaps leave an unknown part of the time unusable, so each chain guesses another.
    usable = np.minimum(np.resize(deadlines, CHAINS) * (0.84 + 0.22 * _EVENLY), natural * (0.85 + 0.5 * _EVENLY))
    price, use = worth.at(usable)
    use[np.equal(problem.money.hire_costs, 0)] = 1
    typical = np.maximum(np.median(price, axis=0), max(problem.money.rates)) if problem.resources else 1
    # With so few digits a length times a price is exact, so no device's rounding can change a choice.
    relative = np.minimum(price / typical, 1000).astype(np.float16)
    aims = np.minimum(np.resize(deadlines, CHAINS), natural)
    return Starts(
        order=padded(order, shape.tasks, np.int16),
        position=padded(order.argsort(axis=0), shape.tasks, np.int16),
        price=padded(relative, shape.resources, np.float32),
        use=padded(use, shape.resources, np.float32),
        relaxed=padded(_relaxed(instance, aims, horizons, island), shape.tasks, np.int16) if horizons else None,
        staffing=instance.derive(staffing_of),
    )


def _evolved_strategies(problem: ProblemArrays, rules: evolution.Rules, seed: Seeds) -> Array:
    keys = derive(seed[: CHAINS // SEED_MEMBERS], column(2))
    population = loop(
        0,
        steps_per_round(problem.shape),
        lambda generation, population: evolution.step(problem, rules, population, generation)[0],
        evolution.in_lanes(evolution.unborn(problem.shape, rules.encoding, SEED_MEMBERS, keys)),
    )
    return decode(problem, population.genomes)


def _led_by(managed: Plans, plans: Plans) -> Plans:
    assert plans.excluded is not None
    is_led = count_up(CHAINS) >= CHAINS - _MANAGED_CHAINS
    led = {
        name: jnp.where(is_led, getattr(managed, name), getattr(plans, name)) for name in ("genes", "order", "position")
    }
    return plans._replace(**led, excluded=jnp.where(is_led, False, plans.excluded))


def starting_plans(
    problem: ProblemArrays, rules: evolution.Rules, starts: Starts, best: Incumbent, best_order: Array, seed: Seeds
) -> Plans:
    """The first lanes are the six strategies. The rest follow prices, a tree or the relaxation, or one random rule.

    Each gets a team to try: at first a random one, and later one that is a step away from the best schedule's.
    """
    shape, lane = problem.shape, count_up(CHAINS)
    group = lane % len(best.cost)
    is_strategy, is_first = lane < NAMED, take(best.makespan, group) == shape.never
    # Prices give a head start. A problem small enough for a second cycle gains more from trying teams.
    is_priced = ~is_strategy & is_first & (uniform(derive(seed, 6)) < _PRICED_SHARE)
    is_guided = ~is_strategy & ~is_priced & ((lane & 2 == 0) | (starts.relaxed is not None and lane >= CHAINS // 4))
    rule = jnp.where(is_priced, PATIENT, jnp.where(is_strategy, lane, moves.random_rule(derive(seed, 0))))
    # The longer a project, the more its finishes differ, so the prices' weight against them is drawn from 1 to 16.
    weight = (1 << below(derive(seed, 7), _PRICE_WEIGHTS)).astype(np.float32)
    price = starts.price * jnp.where(is_priced, weight, np.float32(1))
    choice = jnp.where(is_strategy | is_guided, 0, below(derive(seed, 2), starts.order.shape[1]))
    if starts.relaxed is None:
        guided = _evolved_strategies(problem, rules, derive(seed, 1))
    else:
        choice = jnp.where(is_guided, _LONGEST_CHAIN_FIRST, choice)
        guided = NAMED + own(starts.relaxed, lanes_of(starts.order, choice))
    genes = jnp.where(is_guided, guided, rule.astype(np.int16))

    resource = column(shape.resources)
    holders = jnp.where(best.finish > best.start, holder_of(problem, best_order, best.mode), -1)
    unused = lanes_of((holders != resource[..., None]).all(axis=1), group)
    near_best = moves.restaffed(problem, unused, lanes_of(holders, group), derive(seed, 3), lane & 12 != 0)
    at_random = uniform(derive(derive(seed, 4), resource)) < uniform(derive(seed, 5)) * np.float32(0.6)
    excluded = jnp.where(is_first | (lane & 1 == 0), at_random, near_best)
    excluded = jnp.where(is_priced, starts.use < uniform(derive(seed, 8)) - _WHOLE_TEAM_SHARE, excluded)
    excluded &= ~is_strategy & (resource < problem.resource_count) & may_exclude(problem)[:, None]
    excluded &= ~is_guided | (starts.relaxed is None)
    orders = lanes_of(starts.order, choice), lanes_of(starts.position, choice)
    plans = Plans(genes, excluded, *orders, price, None if shape.plain else jnp.zeros_like(genes))
    if starts.staffing:
        plans = plans._replace(extra=first_extra(problem, starts.staffing, derive(seed, 9)))
    return plans if starts.managed is None else _led_by(starts.managed, plans)
