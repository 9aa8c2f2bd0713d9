"""Which importer reads which file."""

from importlib import import_module
from pathlib import Path
from typing import Any

BY_SUFFIX = {".xml": "mspdi", ".mspdi": "mspdi", ".gan": "gan", ".mpp": "mpp", ".pod": "pod", ".xer": "xer"}
"""The files of planning programs."""


def importer_for(path: Path) -> Any:
    """None if `path` is not the file of a planning program."""
    name = None if path.is_dir() else BY_SUFFIX.get(path.suffix.lower())
    return name and import_module(f"dgpjax.planning.files.{name}")
