"""Writing files so that a reader finds the old content or the new, never a part."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dgpjax.model.errors import StorageError


def write_atomically(path: Path, content: str | bytes | Iterable[str], *, durable: bool = True) -> None:
    """`durable` also waits for the disk, which is too slow for thousands of small files."""
    temporary = path.with_name(f".{os.getpid()}.{path.name[:40]}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            for part in [content] if isinstance(content, str | bytes) else content:
                file.write(part.encode() if isinstance(part, str) else part)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        with suppress(OSError):
            temporary.unlink()
        raise StorageError(
            f"{path}: cannot write: {error.strerror}; free some space or choose another folder"
        ) from error
