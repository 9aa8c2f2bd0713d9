"""The five distributions of Fang, Kolisch, Wang and Mu (2015). Each has a task's given duration as its mean."""

from functools import lru_cache

import numpy as np

DISTRIBUTIONS = ("U1", "U2", "EXP", "B1", "B2")
DEFAULT_FUTURES, MOST_FUTURES = 1_000, 1_000_000
SLICE_BITS = 10


@lru_cache(4096)
def slice_means(distribution: str, mean: int) -> np.ndarray:
    """A distribution as 1,024 equally likely values: the means of its slices, so that its own mean is exact."""
    edges = np.linspace(0, 1, 2**SLICE_BITS + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    if distribution == "U1" or not mean:
        return mean + mean**0.5 * (2 * middles - 1)
    if distribution == "U2":
        return 2 * mean * middles
    from scipy.special import betainc, betaincinv, xlogy

    if distribution == "EXP":
        return mean * np.diff(xlogy(1 - edges, 1 - edges) + edges) * len(middles)
    a, b = (mean / 2 - 1 / 3, mean - 2 / 3) if distribution == "B1" else (1 / 6, 1 / 3)
    return mean / 2 + 1.5 * mean * a / (a + b) * np.diff(betainc(a + 1, b, betaincinv(a, b, edges))) * len(middles)
