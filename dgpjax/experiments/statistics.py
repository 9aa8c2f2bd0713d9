"""Comparing methods on the same instances."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from dgpjax.model.result import Run


class Difference(NamedTuple):
    """A mean difference and its paired 95% confidence interval, which one instance alone cannot give."""

    mean: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.mean:+.2f} [{self.low:+.2f}, {self.high:+.2f}]"


def paired(first: np.ndarray, second: np.ndarray) -> Difference:
    """`first` minus `second`, by Student's t over instances."""
    differences = first - second
    count, mean = len(differences), float(differences.mean())
    half = stdtrit(count - 1, 0.975) * differences.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
    return Difference(mean, mean - float(half), mean + float(half))


class Scores(NamedTuple):
    """One method's results, by instance."""

    cost: np.ndarray
    makespan: np.ndarray
    deviation: np.ndarray
    """The uncorrected standard deviation of the cost over an instance's runs."""
    late_runs: int
    evaluations: int
    seconds: float

    @classmethod
    def of(cls, by_instance: Sequence[Sequence[Run]], seconds: float) -> "Scores":
        costs = [np.array([run.cost for run in runs]) for runs in by_instance]
        return cls(
            cost=np.array([values.mean() for values in costs]),
            makespan=np.array([np.mean([run.makespan for run in runs]) for runs in by_instance]),
            deviation=np.array([values.std() for values in costs]),
            late_runs=sum(not run.meets_deadline for runs in by_instance for run in runs),
            evaluations=sum(run.evaluations for runs in by_instance for run in runs),
            seconds=seconds,
        )
