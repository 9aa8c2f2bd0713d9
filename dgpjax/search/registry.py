"""The methods by name. Each is imported when asked for, so that none waits for another's libraries."""

from dataclasses import replace
from importlib import import_module

from dgpjax.model.settings import Settings
from dgpjax.runner.method import Method
from dgpjax.runner.solver import Solver
from dgpjax.search.migration import from_version_1

_MAKERS = {
    "dgp": "evolution.method.Dgp",
    "ga": "evolution.method.Ga",
    "mao": "mao.Mao",
    "greedy-time": "greedy.least_time",
    "greedy-cost": "greedy.least_cost",
    "hybrid": "hybrid.hybrid",
    "cpsat": "cpsat.polisher.cpsat",
}
"""Each takes the settings, and gives a method, or a solver that has more around it."""


def solver_for(settings: Settings) -> Solver:
    module, name = _MAKERS[settings.method].rsplit(".", 1)
    made = getattr(import_module(f"dgpjax.search.{module}"), name)(settings)
    return replace(Solver.of(made) if isinstance(made, Method) else made, from_version_1=from_version_1)
