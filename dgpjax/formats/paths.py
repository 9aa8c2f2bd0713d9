"""From files, folders and globs to problem files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from dgpjax.formats.names import natural_key
from dgpjax.model.errors import InputError

SUFFIXES = (".sm", ".mm", ".rcp", ".def", ".fjs", ".json")
AnyPath = str | os.PathLike


def problem_files(patterns: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """Each file once, however often and through whichever links it is named."""
    files: dict[str, Path] = {}
    real_folders: dict[str, str] = {}
    for pattern in [patterns] if isinstance(patterns, str | bytes | os.PathLike) else patterns:
        for file in _expanded(os.fsdecode(pattern)):
            folder, name = os.path.split(file)
            if "\0" in str(file):
                raise InputError(f"{str(file)!r}: no path holds a zero byte; check its name")
            if folder not in real_folders:
                real_folders[folder] = os.path.realpath(folder)
            real = os.path.realpath(file) if os.path.islink(file) else os.path.join(real_folders[folder], name)
            files.setdefault(os.path.normcase(real), file)
    return list(files.values())


def files_in(folder: Path) -> list[Path]:
    try:
        names = [name for name in os.listdir(folder) if name.lower().endswith(SUFFIXES) and not name.startswith(".")]
    except OSError as error:
        raise InputError(f"{folder}: cannot list this folder: {error.strerror}; check its permissions") from None
    return [folder / name for name in sorted(names, key=natural_key)]


def _is_glob(text: str) -> bool:
    return any(character in text for character in "*?[")


def _expanded(pattern: str) -> list[Path]:
    is_glob = _is_glob(pattern) and "\0" not in pattern and not os.path.lexists(pattern)
    matches = sorted(_matches(Path(pattern)), key=natural_key) if is_glob else [Path(pattern)]
    files = [file for path in matches for file in (files_in(path) if os.path.isdir(path) else [path])]
    if not files:
        raise InputError(f"{pattern}: no problem files here; give files that end in {', '.join(SUFFIXES)}")
    return files


def _matches(pattern: Path) -> list[Path]:
    found = [Path()]
    for part in pattern.parts:
        found = [folder / name for folder in found if os.path.isdir(folder) for name in _names(folder, part)]
    return found


def _names(folder: Path, part: str) -> list[str]:
    """A part that names something stands for itself, and so do brackets where a name holds them."""
    if part == "**":
        return ["", *glob.glob(part, root_dir=folder, recursive=True)]
    if os.path.lexists(folder / part):
        return [part]
    return glob.glob(part.replace("[", "[[]"), root_dir=folder) or glob.glob(part, root_dir=folder)
