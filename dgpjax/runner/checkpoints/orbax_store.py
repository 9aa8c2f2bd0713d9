"""The only module that uses orbax. Saves are synchronous, since an asynchronous one is lost on exit.

It uses orbax's classic API: under `jax.distributed`, a `v1` save waits for every process, and here one writes for all.
"""

import logging
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

_PLAIN_PATH = re.compile(r"([A-Z]:)?[\w/\\. +-]+", re.ASCII)
_LONGEST_PATH = 100 if sys.platform == "win32" else 200
"""orbax adds long names of its own, and Windows may allow only 260 characters in all."""
_UNMERGED = "ocdbt.process_0"
_SETTLING_SECONDS = 0.2


@contextmanager
def _quietly() -> Iterator[None]:
    """Failures reach the caller as exceptions; orbax would also print them, and it gives the root logger a handler."""
    absl, tasks, root = logging.getLogger("absl"), logging.getLogger("asyncio"), logging.getLogger()
    was_disabled, report, placeholder = absl.disabled, sys.unraisablehook, logging.NullHandler()

    def is_not_orbax(record: logging.LogRecord) -> bool:
        return "orbax" not in record.getMessage()

    absl.disabled = True
    root.addHandler(placeholder)
    tasks.addFilter(is_not_orbax)
    sys.unraisablehook = lambda event: None if str(event.exc_value) == "Event loop is closed" else report(event)
    try:
        yield
    except Exception:
        time.sleep(_SETTLING_SECONDS)  # the reads and writes still under way report to a closed event loop
        raise
    finally:
        absl.disabled, sys.unraisablehook = was_disabled, report
        root.removeHandler(placeholder)
        tasks.removeFilter(is_not_orbax)


def import_early() -> None:
    """Importing orbax takes a second, which the first save would otherwise wait for."""
    if "orbax.checkpoint" not in sys.modules:
        with _quietly():
            import orbax.checkpoint  # noqa: F401


@contextmanager
def _checkpointer() -> Iterator[Any]:
    with _quietly():
        import orbax.checkpoint as ocp

        alone = ocp.options.MultiprocessingOptions(active_processes={0})
        # OCDBT finds its own files by a glob, so under a path with brackets it saves what it cannot read.
        handler = ocp.PyTreeCheckpointHandler(use_ocdbt=False, multiprocessing_options=alone)
        with closing(ocp.Checkpointer(handler, multiprocessing_options=alone)) as checkpointer:
            yield checkpointer


def _apart(action: Callable[..., Any], *arguments: Any) -> Any:
    """orbax runs an event loop, and would leave the caller's thread without the one that it had."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(action, *arguments).result()


def _is_plain(folder: Path) -> bool:
    """orbax and tensorstore read a path as a pattern or a URL here and there, so others go through a scratch folder."""
    text = str(folder.absolute())
    return len(text) <= _LONGEST_PATH and bool(_PLAIN_PATH.fullmatch(text)) and ".." not in folder.parts


def save(folder: Path, arrays: dict[str, np.ndarray]) -> None:
    with _checkpointer() as checkpointer, tempfile.TemporaryDirectory() as scratch:
        target = folder.absolute() if _is_plain(folder) else Path(scratch, "step")
        _apart(checkpointer.save, target, arrays)
        if target != folder.absolute():
            shutil.copytree(target, folder)


def load(folder: Path) -> dict[str, np.ndarray]:
    is_unmerged = (folder / _UNMERGED).is_dir() and not (folder / "manifest.ocdbt").exists()
    with _checkpointer() as checkpointer, tempfile.TemporaryDirectory() as scratch:
        source = folder.absolute()
        if is_unmerged or not _is_plain(folder):
            source = shutil.copytree(folder, Path(scratch, "step"))
        if is_unmerged:  # version 1 under a path with brackets: the data is whole, one level down
            shutil.copytree(folder / _UNMERGED, source, dirs_exist_ok=True)
        return {name: np.asarray(values) for name, values in _apart(checkpointer.restore, source).items()}
