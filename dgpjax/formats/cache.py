"""The folder that keeps compiled code between runs. It only saves time: without it, a run compiles again.

Its entries are machine code. So each carries a checksum, and a folder that other users can write to is not used.
"""

import functools
import hashlib
import logging
import os
import platform
import stat
from contextlib import suppress
from pathlib import Path

from dgpjax.formats.atomic import try_writing_in, write_atomically

log = logging.getLogger("dgpjax")
_CHECKSUM_BYTES = 32
_PACKAGE = Path(__file__).parents[1]


def digest(*parts: object) -> str:
    """A short name for these values, which must print the same in every process."""
    return hashlib.sha256(" ".join(map(str, parts)).encode()).hexdigest()[:32]


@functools.cache
def source_digest(*patterns: str) -> str:
    """A digest of the package's files that match these globs."""
    found = hashlib.sha256()
    for path in sorted({path for pattern in patterns for path in _PACKAGE.glob(pattern)}):
        found.update(path.read_bytes())
    return found.hexdigest()


def _processor() -> str:
    """Machine code is for one kind of processor, and a home folder may be shared between several."""
    try:
        with open("/proc/cpuinfo") as lines:
            features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    except OSError:
        features = platform.processor()
    return digest(platform.machine(), features)[:12]


def cache_folder() -> Path | None:
    """The commands set DGPJAX_CACHE_DIR themselves, but a library should not write files unasked."""
    chosen = os.environ.get("DGPJAX_CACHE_DIR")
    return _usable_folder(chosen) if chosen else None


@functools.cache
def _usable_folder(chosen: str) -> Path | None:
    try:
        root = Path(os.path.realpath(chosen))
        for missing in [above for above in (root, *root.parents) if not above.exists()][::-1]:
            missing.mkdir(mode=0o700, exist_ok=True)
        folder = Path(os.path.realpath(root / _processor()))
        if not (shared := _open_to_others(root)):
            folder.mkdir(mode=0o700, exist_ok=True)
            shared = _open_to_others(folder)
        if shared:
            log.warning(
                "other users can write to %s, so compiled code is not kept in %s and each run compiles again; "
                "set DGPJAX_CACHE_DIR to a folder of your own",
                shared,
                chosen,
            )
            return None
        try_writing_in(folder)
    except (OSError, ValueError):
        return None
    return folder


def _open_to_others(folder: Path) -> Path | None:
    """The folder, or one above it, if another user could swap our entries through it.

    Windows has access lists in place of these bits, and there a user's own folders are private from the start.
    """
    if os.name == "nt":
        return None
    for place in (folder, *folder.parents):
        status = place.stat()
        # In a sticky folder, such as /tmp, nobody can move what is ours.
        is_sticky = place != folder and status.st_mode & stat.S_ISVTX
        if status.st_uid not in (0, os.geteuid()) or (_others_may_write(status) and not is_sticky):
            return place
    return None


def _others_may_write(status: os.stat_result) -> bool:
    if status.st_mode & stat.S_IWOTH:
        return True
    return bool(status.st_mode & stat.S_IWGRP) and not _is_own_group(status.st_gid)


def _is_own_group(group_id: int) -> bool:
    """Many systems give each user a group of the same name, and let that group write to all their folders."""
    import grp
    import pwd

    with suppress(KeyError):
        group, user = grp.getgrgid(group_id), pwd.getpwuid(os.geteuid())
        return (group.gr_gid, group.gr_name) == (user.pw_gid, user.pw_name) and set(group.gr_mem) <= {user.pw_name}
    return False


def _checksum(name: str, content: bytes) -> bytes:
    """It covers the name too, so that an entry cannot pass for another."""
    return hashlib.sha256(name.encode() + content).digest()


def read_entry(name: str) -> bytes | None:
    """The content that was stored under this name, or None if it is missing or damaged."""
    if folder := cache_folder():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:_CHECKSUM_BYTES] == _checksum(name, content := stored[_CHECKSUM_BYTES:]):
                return content
    return None


def write_entry(name: str, content: bytes) -> None:
    """A full disk is no reason to stop a search, so a failure is ignored."""
    if folder := cache_folder():
        with suppress(OSError):
            write_atomically(folder / name, _checksum(name, content) + content, durable=False)
