"""The problems as a few stacks of arrays, with some held out."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import jax
import numpy as np

from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.training import Training
from dgpjax.scheduler.arrays import Shape, greatest_shape, pack
from dgpjax.search.managers.facts import facts_of
from dgpjax.search.managers.passes import managed_shape
from dgpjax.search.managers.tuning import PAIRS, Group
from dgpjax.search.managers.uncertainty import uncertainty_of

_SAMPLES, _USUAL_TASKS = 32, 32
"""A step samples so many problems of that size, and fewer of larger ones."""


def split(problems: Sequence[Problem], training: Training) -> tuple[list[Problem], list[Problem]]:
    """Those to train on and those held out, by a hash of their names, so that their order does not matter."""
    held = max(round(training.held_out * len(problems)), training.held_out > 0)
    if held >= len(problems):
        raise InputError(
            f"--held-out {training.held_out:g} leaves none of the {len(problems):,} problems to train on; "
            "give more problems, or --held-out 0"
        )
    drawn = sorted(problems, key=lambda problem: hashlib.sha256(f"{training.seed} {problem.name}".encode()).digest())
    return drawn[held:], drawn[:held]


def _kind(shape: Shape) -> tuple:
    """Problems of one kind can be padded alike."""
    assert shape.tables
    traits = shape.tables.general, shape.tables.pausing, shape.tables.team, shape.tables.budgets
    return shape.placer, shape.tasks, shape.resources, *traits


def groups_of(
    trained_on: Sequence[Problem], held_out: Sequence[Problem], wide: bool, training: Training
) -> list[Group]:
    """The costs that their scores are measured against are still to be filled in."""
    kinds: dict[tuple, list[tuple[Problem, Shape, bool]]] = {}
    for number, problem in enumerate([*trained_on, *held_out]):
        shape = managed_shape(problem, wide)
        kinds.setdefault(_kind(shape), []).append((problem, shape, number < len(trained_on)))
    groups = []
    for members in kinds.values():
        problems, shapes, trains = zip(*members, strict=True)
        shape, share = greatest_shape(shapes), sum(trains) / len(trained_on)
        if not wide:  # their padding for other searches would be most of the memory
            shape = replace(shape, links=max(sum(map(len, problem.constraints)) for problem in problems) or 1)
        each = ((pack(problem, shape), facts_of(problem, shape)) for problem in problems)
        arrays, facts = jax.tree.map(lambda *leaves: np.stack(leaves), *each)
        samples = max(round(_SAMPLES * share * _USUAL_TASKS / shape.tasks), 1) if share else 0
        ones, weight = np.ones(len(problems), np.float32), np.float32(share / max(samples, 1) / (2 * PAIRS))
        group = Group(arrays, facts, ones, ones, np.int32(sum(trains)), weight, samples)
        if training.durations and training.futures:
            uncertainty = uncertainty_of(problems, training.durations)
            group = replace(group, uncertainty=uncertainty, futures=np.int32(training.futures))
        groups.append(group)
    return groups
