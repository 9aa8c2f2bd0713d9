"""Which importer reads which file, and which files a plan comes back as."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from dgpjax.planning.files.mspdi.writer import write
from dgpjax.planning.outcome.plan import Plan

BY_SUFFIX = {".xml": "mspdi", ".mspdi": "mspdi", ".gan": "gan", ".mpp": "mpxj", ".pod": "pod", ".xer": "p6"}
"""The files of planning programs."""


def importer_for(path: Path) -> Any:
    """None if `path` is not the file of a planning program."""
    name = None if path.is_dir() else BY_SUFFIX.get(path.suffix.lower())
    return name and import_module(f"dgpjax.planning.files.{name}")


def writers(plan: Plan) -> dict[str, Callable[[], bytes]]:
    """The project files that a plan comes back as, by name. Each is made only when called, so one may fail alone."""
    found = {"plan.xml": partial(write, plan)}
    if exporter := plan.project.exporter:
        found[exporter.file_name] = partial(exporter.content, plan)
    return dict(found)
