"""The only module that uses orbax. Saves are synchronous, since an asynchronous one is lost on exit.

It uses orbax's classic API: under `jax.distributed`, a `v1` save waits for every process, and here one writes for all.
"""

import functools
import logging
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np


@functools.cache
def _ignore_late_callbacks() -> None:
    """After a failure, the reads and writes still under way report to a closed event loop, each with a traceback."""
    report = sys.unraisablehook
    sys.unraisablehook = lambda event: None if str(event.exc_value) == "Event loop is closed" else report(event)
    logging.getLogger("asyncio").addFilter(lambda record: "orbax" not in record.getMessage())


@contextmanager
def _checkpointer() -> Iterator[Any]:
    import orbax.checkpoint as ocp

    alone = ocp.options.MultiprocessingOptions(active_processes={0})
    handler = ocp.PyTreeCheckpointHandler(multiprocessing_options=alone)
    # Failures reach the caller as exceptions; orbax would also log them with tracebacks.
    _ignore_late_callbacks()
    logger = logging.getLogger("absl")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with closing(ocp.Checkpointer(handler, multiprocessing_options=alone)) as checkpointer:
            yield checkpointer
    finally:
        logger.disabled = was_disabled


def save(folder: Path, arrays: dict[str, np.ndarray]) -> None:
    with _checkpointer() as checkpointer:
        checkpointer.save(folder.absolute(), arrays)


def load(folder: Path) -> dict[str, np.ndarray]:
    with _checkpointer() as checkpointer:
        return {name: np.asarray(values) for name, values in checkpointer.restore(folder.absolute()).items()}
