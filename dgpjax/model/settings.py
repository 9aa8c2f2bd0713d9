"""What a search is asked to do. With the problem and the run number, this alone decides a run's result."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeVar

from dgpjax.model import limits
from dgpjax.model.durations import DEFAULT_FUTURES, DISTRIBUTIONS, MOST_FUTURES
from dgpjax.model.errors import InputError
from dgpjax.model.values import shown

METHODS = ("dgp", "ga", "mao", "greedy-time", "greedy-cost", "hybrid", "cpsat")
SELECTIONS = ("tournament", "roulette", "ranking")
DEFAULT_GENERATIONS = 100
DEFAULT_HEIGHT = 10

Options = TypeVar("Options")


def from_keywords(kind: type[Options], keywords: Mapping[str, Any]) -> Options:
    """A dataclass from those of `keywords` that are its fields."""
    return kind(**{name: value for name, value in keywords.items() if name in kind.__annotations__})


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{flag(name)} is {shown(value)}; give a whole number from {least:,} to {most:,}")
    return int(value)


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{flag(name)} is {shown(value)}; choose one of {', '.join(choices)}")


def futures_for(durations: str | None, futures: int | None, default: int) -> int | None:
    """Check the two flags for uncertain durations. Without a distribution there are no futures."""
    if durations is None:
        if futures is not None:
            raise InputError(f"--futures needs --durations; choose one of {', '.join(DISTRIBUTIONS)}")
        return None
    one_of("durations", durations, DISTRIBUTIONS)
    return default if futures is None else whole_number("futures", futures, 1, MOST_FUTURES)


def _real(value: object) -> float:
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


@dataclass(frozen=True, kw_only=True)
class Settings:
    """docs/commands.md explains each field under the flag of the same name."""

    method: str = "dgp"
    runs: int = 1
    seed: int = 0
    population: int = 30
    generations: int | None = None
    tree_height: int | None = None
    crossover: float = 0.8
    mutation: float = 0.8
    selection: str = "tournament"
    tournament_size: int = 3
    time_limit: float | None = None
    lower_bound: bool = False
    schedules: int | None = None
    durations: str | None = None
    futures: int | None = None

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        one_of("selection", self.selection, SELECTIONS)
        fields = vars(self)
        for name, least, most in (
            ("runs", 1, limits.MAX_RUNS),
            ("seed", 0, 2**64 - 1),
            ("population", 1, limits.MAX_POPULATION),
            ("generations", 0, limits.MAX_GENERATIONS),
            ("tree_height", 1, limits.MAX_TREE_HEIGHT),
            ("tournament_size", 1, limits.MAX_POPULATION),
            ("schedules", 1, 10**15),
        ):
            if fields[name] is not None or name not in ("generations", "tree_height", "schedules"):
                fields[name] = whole_number(name, fields[name], least, most)
        for name in ("crossover", "mutation"):
            if not 0 <= _real(fields[name]) <= 1:
                raise InputError(f"{flag(name)} is {shown(fields[name])}; give a probability from 0 to 1")
            fields[name] = float(fields[name])
        if self.time_limit is not None:
            if not 0 < _real(self.time_limit) < math.inf:
                raise InputError(f"--time-limit is {shown(self.time_limit)}; give a number of seconds above 0")
            fields["time_limit"] = float(self.time_limit)
        fields["futures"] = futures_for(self.durations, self.futures, DEFAULT_FUTURES)
        if self.durations and self.lower_bound:
            raise InputError("--lower-bound bounds no expected cost, so it does not go with --durations; leave it out")
        has_other_end = self.schedules or (self.time_limit and (self.durations or self.method in ("hybrid", "cpsat")))
        if self.generations is None and not has_other_end:
            fields["generations"] = DEFAULT_GENERATIONS

    @property
    def last_generation(self) -> int:
        return limits.MAX_GENERATIONS if self.generations is None else self.generations

    def height_for(self, tasks: int) -> int:
        """The default height grows until the tree can have a leaf for every task."""
        return self.tree_height or max(DEFAULT_HEIGHT, (tasks - 1).bit_length() + 1)


def evaluation_settings(lower_bound: bool, durations: str | None, futures: int | None, seed: int) -> Settings:
    """The settings of `evaluate`. Its only search is for the modes of a latest-finish list."""
    method = "hybrid" if durations else Settings.method
    return Settings(method=method, seed=seed, lower_bound=lower_bound, durations=durations, futures=futures)
