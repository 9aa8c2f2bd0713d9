"""The persistent cache of programs. It is only ever a saving: without it, or damaged, a run just compiles.

JAX's own cache keeps machine code, but needs the traced program as its key. Tracing a search takes longer than
running it on a small problem, so the traced programs are kept too, through `jax.export`.
"""

import functools
import hashlib
import os
import platform
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import jax
import jaxlib
from jax.experimental.compilation_cache import compilation_cache

from dgpjax import __version__
from dgpjax.formats.atomic import write_atomically

_DIGEST_BYTES = 32
_EXPORT_NAMES = {"gpu": "cuda"}


def _processor() -> str:
    """Machine code is for one kind of processor, and a home folder may be shared between several."""
    description = platform.machine()
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        description += next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return hashlib.sha256(description.encode()).hexdigest()[:12]


@functools.cache
def cache_folder() -> Path | None:
    """Commands set DGPJAX_CACHE_DIR themselves. A library should not write files unasked."""
    chosen = os.environ.get("DGPJAX_CACHE_DIR")
    if not chosen:
        return None
    folder = Path(chosen, _processor()).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, ValueError):
        return None
    return folder


def _configure(settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        jax.config.update(name, value)
    compilation_cache.reset_cache()  # JAX looks at those settings only once


class _Borrowed:
    """JAX's cache settings and Python's warnings belong to the whole process, and threads compile side by side.

    So the first to need them takes them over, and the last puts them back.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._undo = threading.Lock(), 0, ExitStack()
        self._raised: list[warnings.WarningMessage] = []

    @contextmanager
    def __call__(self, folder: Path) -> Iterator[list[warnings.WarningMessage]]:
        with self._lock:
            if not self._users:
                ours = {"jax_compilation_cache_dir": str(folder), "jax_persistent_cache_min_compile_time_secs": 0}
                self._undo.callback(_configure, {name: getattr(jax.config, name) for name in ours})
                _configure(ours)
                self._raised = self._undo.enter_context(warnings.catch_warnings(record=True, action="always"))
            self._users += 1
        try:
            yield self._raised
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


_borrowed = _Borrowed()


@contextmanager
def keeping(name: str) -> Iterator[None]:
    """What JAX compiles within is cached. If the entry of the function `name` is damaged, it is replaced next time."""
    if not (folder := cache_folder()):
        yield
        return
    with _borrowed(folder) as raised:
        yield
    if any("compilation cache" in (text := str(warning.message)) and f"jit_{name}" in text for warning in raised):
        # JAX never replaces a damaged entry, and does not say which one it was.
        for entry in folder.glob(f"jit_{name}-*"):
            with suppress(OSError):
                entry.unlink()


@functools.cache
def _code_digest(kernel_module: str) -> str:
    """Of all the source that a trace can depend on."""
    package = Path(__file__).parents[1]
    files = [
        file
        for folder in ("kernels", "scheduler", "runner", "search")
        for file in sorted((package / folder).rglob("*.py"))
    ]
    files += package / "model" / "features.py", Path(sys.modules[kernel_module].__file__ or __file__)
    digest = hashlib.sha256(f"{__version__} {jax.__version__} {jaxlib.__version__}".encode())
    for file in files:
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _traced(path: Path, trace: Callable[[], Any]) -> Any:
    with suppress(OSError):
        content = path.read_bytes()
        if content[:_DIGEST_BYTES] == hashlib.sha256(content[_DIGEST_BYTES:]).digest():
            return jax.export.deserialize(bytearray(content[_DIGEST_BYTES:]))
    content = bytes(trace().serialize())
    with suppress(OSError):
        write_atomically(path, hashlib.sha256(content).digest() + content, durable=False)
    return jax.export.deserialize(bytearray(content))


def compile_program(
    program: Callable[..., Any],
    leaves: list,
    device: Any,
    kernel: Callable[..., Any],
    identity: str,
    calls: tuple[str, ...] = (),
    options: dict[str, Any] | None = None,
) -> Any:
    """`program` takes plain arrays, and `identity` is all else that its trace depends on. It may make our `calls`."""
    folder, sharding = cache_folder(), jax.sharding.make_single_device_sharding(device)
    name, module = kernel.__name__, kernel.__module__
    if folder and module.startswith("dgpjax."):
        key = hashlib.sha256(f"{_code_digest(module)} {module} {device.platform} {identity}".encode()).hexdigest()
        platforms = [_EXPORT_NAMES.get(device.platform, device.platform)]
        trusted = [jax.export.DisabledSafetyCheck.custom_call(call) for call in calls]
        export = jax.export.export(jax.jit(program), platforms=platforms, disabled_checks=trusted)
        with jax.default_device(device):
            program = functools.partial(_traced(folder / f"{name}-{key}", lambda: export(*leaves)).call)
    program.__name__ = name
    with jax.default_device(device), keeping(name):
        return jax.jit(program, in_shardings=sharding, out_shardings=sharding).lower(*leaves).compile(options)
