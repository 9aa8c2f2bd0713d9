"""The former home of two names that a script still imports."""

from dgpjax.search.annealing.search import anneal, rounds_per_generation

__all__ = ["anneal", "rounds_per_generation"]
