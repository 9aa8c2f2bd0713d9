"""The only module that uses orbax. Saves are synchronous, since an asynchronous one is lost on exit."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np


@contextmanager
def _orbax() -> Iterator[Any]:
    from orbax.checkpoint import v1

    context = v1.Context()
    # One process writes for all, so orbax must not wait for the others.
    context.multiprocessing.active_processes = {0}
    # Failures reach the caller as exceptions; orbax would also log them with tracebacks.
    logger = logging.getLogger("absl")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with context:
            yield v1
    finally:
        logger.disabled = was_disabled


def save(folder: Path, arrays: dict[str, np.ndarray]) -> None:
    with _orbax() as orbax:
        orbax.save(folder.absolute(), arrays)


def load(folder: Path) -> dict[str, np.ndarray]:
    with _orbax() as orbax:
        return {name: np.asarray(values) for name, values in orbax.load(folder.absolute()).items()}
