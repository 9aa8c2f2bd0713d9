"""What a training is asked to do, and what it returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from dgpjax.model import limits
from dgpjax.model.errors import InputError
from dgpjax.model.manager import Manager
from dgpjax.model.settings import Settings, futures_for, whole_number
from dgpjax.model.values import shown

TRAINING_FUTURES = 64


@dataclass(frozen=True, kw_only=True)
class Training:
    """With the problems, this alone decides the manager, unless the time runs out. The fields are `train`'s flags."""

    seed: int = 0
    population: int = 8
    generations: int = 30
    tree_height: int = 4
    held_out: float = 0.2
    time_limit: float | None = None
    durations: str | None = None
    futures: int | None = None

    def __post_init__(self) -> None:
        for name, least, most in (
            ("seed", 0, 2**64 - 1),
            ("population", 1, limits.MAX_MANAGERS),
            ("generations", 0, limits.MAX_GENERATIONS),
            ("tree_height", 1, limits.MAX_MANAGER_HEIGHT),
        ):
            vars(self)[name] = whole_number(name, getattr(self, name), least, most)
        if isinstance(self.held_out, bool) or not isinstance(self.held_out, Real) or not 0 <= self.held_out < 1:
            raise InputError(f"--held-out is {shown(self.held_out)}; give a share from 0 up to below 1")
        vars(self).update(held_out=float(self.held_out), time_limit=Settings(time_limit=self.time_limit).time_limit)
        vars(self)["futures"] = futures_for(self.durations, self.futures, TRAINING_FUTURES)


class Champion(NamedTuple):
    """A generation's fittest. A score is the mean cost in percent of the first rule's, with lateness added."""

    generation: int
    rules: int
    training_score: float
    held_out_score: float
    """NaN if no problem is held out."""


def best_of(champions: Sequence[Champion]) -> Champion:
    """Of equals, the one that was trained longest."""
    return min(
        reversed(champions), key=lambda c: c.training_score if math.isnan(c.held_out_score) else c.held_out_score
    )


class Trained(NamedTuple):
    manager: Manager
    champions: list[Champion]
    seconds: float
    device: str
