"""The persistent compilation cache. It is only ever a saving: without it, or damaged, a run just compiles."""

import functools
import hashlib
import os
import platform
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import jax
from jax.experimental.compilation_cache import compilation_cache
from jax.sharding import SingleDeviceSharding


def _processor() -> str:
    """Machine code is for one kind of processor, and a home folder may be shared between several."""
    description = platform.machine()
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        description += next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(description.encode()).hexdigest()[:12]


@functools.cache
def _folder() -> Path | None:
    """Commands set DGPJAX_CACHE_DIR themselves. A library should not change JAX's settings unasked."""
    chosen = os.environ.get("DGPJAX_CACHE_DIR")
    if not chosen:
        return None
    folder = Path(chosen, _processor())
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
    compilation_cache.reset_cache()  # JAX looks at those settings only once
    return folder


def compile_program(program: Callable[..., Any], arguments: tuple, device: Any, name: str) -> Any:
    folder, program.__name__ = _folder(), name
    sharding = SingleDeviceSharding(device)
    lowered = jax.jit(program, in_shardings=sharding, out_shardings=sharding).lower(*arguments)
    with warnings.catch_warnings(record=True, action="always") as raised:
        executable = lowered.compile()
    if folder and any("compilation cache" in str(warning.message) for warning in raised):
        # JAX never replaces a damaged entry, and does not say which one it was.
        for entry in folder.glob(f"jit_{name}-*"):
            with suppress(OSError):
                entry.unlink()
    return executable
