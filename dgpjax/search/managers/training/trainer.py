"""The host loop: tune all members, rank them, try the fittest on the held-out problems, and breed."""

import hashlib
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict, replace
from functools import partial

import jax
import numpy as np

from dgpjax.model.execution import Execution
from dgpjax.model.features import WEIGHED
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.manager import Manager, Question
from dgpjax.model.problem import Problem, check_batch
from dgpjax.model.training import Champion, Trained, Training, best_of
from dgpjax.runner.checkpoints.keeper import SAVE_SECONDS, Keeper
from dgpjax.runner.checkpoints.manifest import Manifest
from dgpjax.runner.execution.devices import Devices
from dgpjax.runner.execution.terminal import Stop, stop_on_signals
from dgpjax.search.managers.genomes import Genomes, expressed, first_genomes
from dgpjax.search.managers.heaps import LEAF, Heaps, heap_of, manager_of
from dgpjax.search.managers.training.groups import groups_of, split
from dgpjax.search.managers.training.state import State, snapshot_of, state_of
from dgpjax.search.managers.training.trials import Trials
from dgpjax.search.managers.tuning import STEPS

_PROBE_EVERY = 4
_PRICE_OF_A_QUESTION = 0.004
"""In percent, so that one that decides nothing is dropped."""


def _champion(trials: Trials, genomes: Genomes, generation: int) -> tuple[Heaps, Champion]:
    """The first member, as it would be written."""
    manager = manager_of(jax.tree.map(lambda table: table[0], expressed(genomes)))
    heap = heap_of(manager, genomes.question.shape[1].bit_length())
    return heap, Champion(generation, len(manager.rules()), *map(float, trials.means(heap)))


def _seeds(seed: int, generation: int) -> np.ndarray:
    """For breeding, and for each step."""
    return np.frombuffer(hashlib.shake_256(f"{seed} {generation}".encode()).digest(4 * STEPS + 4), "<u4")


def _first(trials: Trials, training: Training) -> State:
    heap, champion = _champion(trials, first_genomes(1, training.tree_height), 0)
    genomes = trials.founded(training.population, _seeds(training.seed, 0)[0])
    return State(genomes, np.zeros(len(WEIGHED), bool), heap, [champion], 0.0)


def _following(state: State, trials: Trials, seed: int, stop: Stop) -> State:
    """The same state if a signal cuts the generation short."""
    begun, generation, tunable = time.perf_counter(), len(state.champions), state.tunable
    if generation % _PROBE_EVERY == 1:
        tunable = tunable | trials.terms_that_matter(state.winner)
    seeds = _seeds(seed, generation)
    genomes, scores = trials.tuned(state.genomes, tunable, seeds[1:], stop)
    if stop.is_set():
        return state
    order = np.argsort(scores + _PRICE_OF_A_QUESTION * (genomes.question != LEAF).sum(axis=1), kind="stable")
    ranked = jax.tree.map(lambda table: table[order], genomes)
    heap, champion = _champion(trials, ranked, generation)
    champions = [*state.champions, champion]
    winner = heap if best_of(champions) is champion else state.winner
    genomes = trials.bred(ranked, seeds[0])
    return State(genomes, tunable, winner, champions, state.seconds + time.perf_counter() - begun)


def simplified(manager: Manager, trials: Trials, height: int) -> Manager:
    """Without the questions that decide nothing, whose untuned answers other problems might reach."""
    scores = trials.means(heap_of(manager, height))
    for slot in sorted(manager.slots(), reverse=True):
        if isinstance(node := manager.slots()[slot], Question):
            simpler = (manager.with_node(slot, answer) for answer in (node.then, node.otherwise))
            alike = (
                one for one in simpler if np.array_equal(trials.means(heap_of(one, height)), scores, equal_nan=True)
            )
            manager = next(alike, manager)
    return manager


def _record(state: State, manager: Manager, trained_on: int, held_out: int) -> dict[str, float]:
    best = best_of(state.champions)._replace(rules=len(manager.rules()))
    known = {name: round(value, 3) for name, value in best._asdict().items() if not math.isnan(value)}
    return {"trained_on": trained_on, "held_out": held_out, **known}


def train(
    problems: Sequence[Problem],
    training: Training,
    execution: Execution,
    deliver: Callable[[Trained], None] = lambda _: None,
    show: Callable[[Champion], None] = lambda _: None,
) -> Trained:
    """`deliver` stores the result; only then does the checkpoint count as finished."""
    check_batch(problems)
    trained_on, held_out = split(problems, training)
    devices = Devices(execution)

    def is_done(state: State) -> bool:
        return len(state.champions) > training.generations or state.seconds >= (training.time_limit or math.inf)

    with ExitStack() as scope:
        keeper, every = Keeper(execution), execution.checkpoint_every
        manifest = Manifest.of({"method": "manager", **asdict(training)}, problems, map(content_digest, problems))
        keeper.begin(manifest, scope)
        stop, saved_at = scope.enter_context(stop_on_signals()), time.perf_counter()
        pool = scope.enter_context(ThreadPoolExecutor(devices.workers))
        groups = groups_of(trained_on, held_out, devices.wide or devices.on_gpu, training)
        trials = Trials(groups, training.tree_height, devices, pool)
        state = state_of(saved, execution.checkpoint_dir) if (saved := keeper.load(0)) else _first(trials, training)
        show(state.champions[-1])
        while not is_done(state):
            state = _following(state, trials, training.seed, stop)
            is_due = every and (len(state.champions) - 1) % every == 0
            if is_due or time.perf_counter() - saved_at > SAVE_SECONDS or stop.is_set() or is_done(state):
                keeper.save(0, partial(snapshot_of, state))
                saved_at = time.perf_counter()
            if stop.is_set():
                raise keeper.interruption(stop)
            show(state.champions[-1])
        manager = simplified(manager_of(state.winner), trials, training.tree_height)
        manager = replace(manager, training=_record(state, manager, len(trained_on), len(held_out)))
        trained = Trained(manager, state.champions, state.seconds, devices.name)
        deliver(trained)
        keeper.finish(manifest)
    return trained
