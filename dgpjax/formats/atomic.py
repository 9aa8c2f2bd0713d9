"""Writing files so that a reader finds the old content or the new, never a part.

Windows refuses to replace a file that another program has open. A virus scanner lets go within moments, so renames are
tried again. A spreadsheet program does not, so the user is asked to close the file.
"""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from dgpjax.model.errors import InputError, StorageError

Content = str | bytes | Iterable[str]
_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION = 5, 32, 33
_WAITS = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
"""The seconds between attempts to rename a file that is in use."""
_IN_USE = "another program has it open, or it is read-only; close it there and try again, or choose another folder"


class FileInUse(StorageError):
    """Another program holds a file that was to be replaced."""


def _is_in_use(error: OSError) -> bool:
    return getattr(error, "winerror", None) in (_ACCESS_DENIED, _SHARING_VIOLATION, _LOCK_VIOLATION)


def rename(source: Path, target: Path) -> None:
    """Move a file or a folder, replacing a file at `target`, and wait a little for a program that holds either."""
    for seconds in _WAITS:
        try:
            return os.replace(source, target)
        except OSError as error:
            if not _is_in_use(error):
                raise
        time.sleep(seconds)
    os.replace(source, target)


def _hidden_beside(path: Path) -> Path:
    """The name is short, for Windows's limit on paths, and no other thread or process picks the same."""
    return path.with_name(f".{secrets.token_hex(6)}.tmp")


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def try_writing_in(folder: Path) -> None:
    """Raise OSError unless a file can be made in `folder`. On Windows, `tempfile` would try two billion names."""
    probe = _hidden_beside(folder / "probe")
    probe.touch(exist_ok=False)
    _remove([probe])


def check_output(folder: Path, names: Iterable[str] = ()) -> None:
    """Make `folder`, and find out before a long search whether the files with these names can be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing_in(folder)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{folder}: cannot write results here: {reason}; give another folder as --out") from None
    for name in names:
        try:
            _try_replacing(folder / name)
        except OSError as error:
            raise InputError(str(_failure(folder / name, error))) from None


def _try_replacing(path: Path) -> None:
    if os.path.isdir(path) and not os.path.islink(path):
        raise IsADirectoryError(errno.EISDIR, "a folder has this name")
    if os.name == "nt" and os.path.lexists(path):
        rename(path, path)  # This changes nothing, but needs the same access as replacing the file does.
        if not os.access(path, os.W_OK):
            raise FileInUse


def _failure(path: Path, error: OSError) -> StorageError:
    if isinstance(error, FileInUse) or _is_in_use(error):
        return FileInUse(f"{path}: cannot write: {_IN_USE}")
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return StorageError(
        f"{path}: cannot write: {error.strerror}; {'free some space or ' * is_full}choose another folder"
    )


def _write(path: Path, content: Content, durable: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        for part in [content] if isinstance(content, str | bytes) else content:
            file.write(part.encode() if isinstance(part, str) else part)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def write_atomically(path: Path, content: Content, *, durable: bool = True) -> None:
    """`durable` also waits for the disk, which is too slow for thousands of small files."""
    staged = _hidden_beside(path)
    try:
        _write(staged, content, durable)
        rename(staged, path)
    except BaseException as error:
        _remove([staged])
        if isinstance(error, OSError):
            raise _failure(path, error) from error
        raise


def write_together(files: Mapping[Path, Content | None]) -> None:
    """Replace all these files, in order, or leave all as they were. A file whose content is None is removed.

    A folder then never holds the files of two results, unless the process is killed between two of the renames.
    """
    staged = {path: _hidden_beside(path) for path, content in files.items() if content is not None}
    kept: dict[Path, Path] = {}
    changed: list[Path] = []
    try:
        for path, content in files.items():
            _try_replacing(path)
            if content is not None:
                _write(staged[path], content, durable=True)
            if os.path.lexists(path):
                kept[path] = _hidden_beside(path)
                _duplicate(path, kept[path])
        for path in files:
            if path in staged:
                rename(staged[path], path)
            else:
                path.unlink(missing_ok=True)
            changed.append(path)
    except BaseException as error:
        for done in changed:
            with suppress(OSError):  # An old file that cannot be put back stays under its hidden name.
                rename(kept.pop(done), done) if done in kept else done.unlink()
        if isinstance(error, OSError):
            raise _failure(path, error) from error
        raise
    finally:
        _remove([*staged.values(), *kept.values()])


def _duplicate(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):  # Windows, memory sticks and some network drives have no such links.
        shutil.copy2(path, copy, follow_symlinks=False)
