"""Least-cost project scheduling on partly booked calendars: read, solve, result.

The names here and those in `dgpjax.functional` are the public API; every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dgpjax.api import check, read, read_all, solve, write
    from dgpjax.managers_api import Manager, evaluate, train
    from dgpjax.model.errors import InputError
    from dgpjax.model.problem import Extra, Link, Mode, Penalty, Problem, Resource, Task
    from dgpjax.model.result import Result, Run, Tree
    from dgpjax.model.schedule import Placement
    from dgpjax.planning_api import plan
    from dgpjax.search.tradeoff.stages import Tradeoff, tradeoff

__version__ = "0.2.0"
__all__ = [
    "Extra",
    "InputError",
    "Link",
    "Manager",
    "Mode",
    "Penalty",
    "Placement",
    "Problem",
    "Resource",
    "Result",
    "Run",
    "Task",
    "Tradeoff",
    "Tree",
    "check",
    "evaluate",
    "plan",
    "read",
    "read_all",
    "solve",
    "tradeoff",
    "train",
    "write",
]
_LIGHTEST_FIRST = ("model.errors", "model.problem", "model.result", "api", "managers_api", "search.tradeoff.stages")


def __getattr__(name: str) -> Any:
    """Names load on first use, so that `dgpjax --help` and the readers do not wait for JAX."""
    if name in __all__:
        for home in ["planning_api"] if name == "plan" else _LIGHTEST_FIRST:
            if hasattr(module := import_module(f"dgpjax.{home}"), name):
                return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'dgpjax' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
