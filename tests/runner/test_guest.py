"""Inside another program: its settings do not break a search, and are the same afterwards."""

import asyncio
import gc
import io
import logging
import os
import signal
import sys
import threading
import warnings
from contextlib import closing

import jax
import pytest

from dgpjax import read, solve
from dgpjax.examples import example_paths
from dgpjax.runner.execution import programs as compilation
from dgpjax.runner.execution.terminal import stop_on_signals
from tests.commands import finish, start
from tests.runner import mock_gpu

PROBLEM = read(example_paths()[0])


def process_state():
    return {
        "jax": dict(jax.config.values),
        "environment": dict(os.environ),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "logging": (list(logging.root.handlers), logging.root.level, list(logging.getLogger("asyncio").filters)),
        "hooks": (sys.unraisablehook, sys.excepthook, warnings.showwarning),
        "warnings": list(warnings.filters),
        "collector": (gc.isenabled(), gc.get_threshold()),
    }


def test_a_search_that_compiles_saves_and_shows_progress_leaves_the_process_as_it_was(tmp_path, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(logging.root, "handlers", [])
    monkeypatch.setattr(compilation, "_programs", {})
    with closing(asyncio.new_event_loop()) as loop:
        asyncio.set_event_loop(loop)
        before, threads = process_state(), set(threading.enumerate())
        for _ in ("save", "load"):
            solve(PROBLEM, method="greedy-time", checkpoint_dir=tmp_path, resume=True, progress=True)
        assert process_state() == before and set(threading.enumerate()) <= threads
        assert asyncio.get_event_loop() is loop and "greedy-time" in terminal.getvalue()
        asyncio.set_event_loop(None)


@pytest.mark.slow
def test_jaxs_own_cache_may_be_on_beside_ours(tmp_path):
    """The second run compiles through JAX's cache, and the third runs what the second put in ours."""
    evaluate = ["evaluate", "--instances", example_paths()[0], "--strategy", "fastest"]
    jaxs = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    costs = set()
    for ours in ("first", "second", "second"):
        out, _ = finish(start(tmp_path, *evaluate, environment=jaxs | {"DGPJAX_CACHE_DIR": str(tmp_path / ours)}))
        costs.add(out.splitlines()[2])
    assert len(costs) == 1 and any((tmp_path / "jax").iterdir())


def test_a_signal_handler_that_python_did_not_set_is_left_alone(monkeypatch):
    replaced = []
    monkeypatch.setattr(signal, "getsignal", lambda number: None if number == signal.SIGTERM else signal.SIG_DFL)
    monkeypatch.setattr(signal, "signal", lambda number, _: replaced.append(number))
    with stop_on_signals():
        assert replaced == [signal.SIGINT]


@pytest.mark.slow
@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_the_caller_may_have_set_jax_to_be_strict(monkeypatch, device):
    """Set for the process, since the workers' threads would not see a context."""
    mock_gpu.install(monkeypatch, lanes=1)
    monkeypatch.setenv("DGPJAX_CACHE_DIR", "")
    monkeypatch.setattr(compilation, "_programs", {})
    strict = {
        "jax_numpy_rank_promotion": "raise",
        "jax_numpy_dtype_promotion": "strict",
        "jax_transfer_guard": "disallow",
        "jax_disable_jit": True,
        "jax_enable_x64": True,
    }
    before = dict(jax.config.values)
    try:
        for name, value in strict.items():
            jax.config.update(name, value)
        assert solve(PROBLEM, method="greedy-time", runs=3, device=device).best.meets_deadline
    finally:
        for name, value in before.items():
            if jax.config.values[name] != value:
                jax.config.update(name, value)
