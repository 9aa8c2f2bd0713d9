"""The CPU, passed off as a GPU, so that all that the runner does for one is run."""

import math

import jax

from dgpjax import read_all
from dgpjax.examples import example_paths
from dgpjax.model.execution import Execution
from dgpjax.model.settings import Settings, from_keywords
from dgpjax.runner.execution import backends, devices
from dgpjax.runner.search import search
from dgpjax.search.registry import solver_for

PROBLEMS = read_all(example_paths()[:2])


def install(monkeypatch, lanes):
    """`lanes` fill it."""
    cpus = jax.local_devices(backend="cpu")[:1]
    monkeypatch.setattr(backends, "started", lambda: backends.Backends(cpus, cpus))
    monkeypatch.setattr(devices.Devices, "_gpu_lanes", lanes)
    monkeypatch.setattr("dgpjax.runner.search.SAVE_SECONDS", math.inf)  # or a slow machine would add rounds


def searched(problems=PROBLEMS, **keywords):
    return search(problems, solver_for(from_keywords(Settings, keywords)), from_keywords(Execution, keywords))


def outcome(result):
    return [(run, run.history.tobytes()) for run in result.runs]
