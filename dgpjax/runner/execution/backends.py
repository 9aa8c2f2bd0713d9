"""Starting JAX's back ends. JAX starts all of them at once, so a broken CUDA would take the CPU down with it."""

import functools
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import jax

from dgpjax.model.errors import InputError

log = logging.getLogger("dgpjax")
_JAX_ADVICE = re.compile(r" \((you may need to uninstall|set JAX_PLATFORMS).*\)$")


def _platforms() -> str | None:
    return jax.config.values["jax_platforms"]


class Backends(NamedTuple):
    cpus: list[Any]
    gpus: list[Any]
    failure: str | None = None
    """Why a back end did not start, in its own words."""

    def devices(self, on_gpu: bool) -> list[Any]:
        if self.failure and not on_gpu and _platforms() != "cpu":
            _warn_of(self.failure)
        if found := self.gpus if on_gpu else self.cpus:
            return found
        if on_gpu and self.failure:
            raise InputError(f"--device gpu: the GPU did not start: {self.failure}. Repair that, or use --device cpu")
        platforms = _platforms()
        if not on_gpu:
            raise InputError(f"--device cpu: JAX_PLATFORMS={platforms} leaves JAX no CPU; add cpu to it")
        raise InputError(
            f"--device gpu: JAX finds no GPU{f' with JAX_PLATFORMS={platforms}' if platforms else ''}. Install its "
            'CUDA build with: pip install -U "jax[cuda12]" (or pip install ".[cuda]" in a clone), or use --device cpu'
        )


@contextmanager
def _plugin_failures() -> Iterator[list[str]]:
    """Where a plug-in cannot load, as with an old driver, JAX logs a traceback and goes on without it."""
    failures: list[str] = []

    def is_no_failure(record: logging.LogRecord) -> bool:
        if record.exc_info:
            failures.append(str(record.exc_info[1]))
        return not failures

    logger = logging.getLogger("jax._src.xla_bridge")
    logger.addFilter(is_no_failure)
    try:
        yield failures
    finally:
        logger.removeFilter(is_no_failure)


def _local_devices(kind: str) -> list[Any]:
    try:
        return jax.local_devices(backend=kind)
    except RuntimeError:
        return []


def start_cpu_alone() -> None:
    platforms = _platforms()
    jax.config.update("jax_platforms", "cpu")
    try:
        jax.devices("cpu")
    finally:
        jax.config.update("jax_platforms", platforms)


@functools.cache
def started() -> Backends:
    """JAX reports a failure only once, so it is remembered here."""
    with _plugin_failures() as failures:
        try:
            jax.devices()
        except RuntimeError as error:
            failures.append(_JAX_ADVICE.sub("", str(error)))
            start_cpu_alone()
        except AssertionError:  # how JAX says that it skipped every platform that it was given
            failures.append(f"this machine has no device for JAX_PLATFORMS={_platforms()}")
            start_cpu_alone()
    gpus = _local_devices("gpu") or _local_devices("tpu")
    return Backends(_local_devices("cpu"), gpus, failures[0].rstrip(". \n") if failures and not gpus else None)


@functools.cache
def _warn_of(failure: str) -> None:
    """Once in a process."""
    log.warning("the GPU did not start, so the CPU is used: %s", failure)
