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
from dgpjax.runner import cache
from dgpjax.runner.execution import programs as compilation
from dgpjax.runner.execution.signals import stop_on_signals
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


def test_compilations_that_overlap_put_back_what_they_borrow():
    before, first, second = process_state(), cache.keeping("first"), cache.keeping("second")
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert jax.config.jax_compilation_cache_dir == str(cache.cache_folder())
    assert process_state() == before and jax.config.jax_compilation_cache_dir != str(cache.cache_folder())


def test_a_signal_handler_that_python_did_not_set_is_left_alone(monkeypatch):
    replaced = []
    monkeypatch.setattr(signal, "getsignal", lambda number: None if number == signal.SIGTERM else signal.SIG_DFL)
    monkeypatch.setattr(signal, "signal", lambda number, _: replaced.append(number))
    with stop_on_signals():
        assert replaced == [signal.SIGINT]


@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_the_caller_may_have_set_jax_to_be_strict(monkeypatch, device):
    """Set for the process, since the workers' threads would not see a context."""
    mock_gpu.install(monkeypatch, lanes=1)
    monkeypatch.setattr(cache, "cache_folder", lambda: None)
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
