"""Several processes under `jax.distributed`. They need no shared disk: process 0 reads and writes for all."""

import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import jax
import numpy as np

from dgpjax.model.errors import InputError, StorageError
from dgpjax.runner.snapshots import Snapshot


class Cluster:
    """Every process must make the same calls in the same order. Alone, they cost nothing."""

    def __init__(self, distributed: bool = False) -> None:
        self.size: int = jax.process_count() if distributed else 1
        self.rank: int = jax.process_index() if distributed else 0
        self.is_primary = self.rank == 0

    def _gather_bytes(self, mine: bytes) -> list[bytes]:
        from jax.experimental.multihost_utils import process_allgather

        sizes = process_allgather(np.array([len(mine)], np.int32)).ravel().tolist()
        padded = np.zeros(1 << max(sizes).bit_length(), np.uint8)  # few sizes, since each is compiled
        padded[: len(mine)] = np.frombuffer(mine, np.uint8)
        return [row[:size].tobytes() for row, size in zip(process_allgather(padded), sizes, strict=True)]

    def gather(self, mine: Any) -> list[Any]:
        """Every process's value, which JSON must be able to hold."""
        return [mine] if self.size == 1 else list(map(json.loads, self._gather_bytes(json.dumps(mine).encode())))

    def gather_snapshots(self, mine: Snapshot | None) -> list[Snapshot]:
        if self.size == 1:
            return [mine] if mine else []
        buffer = io.BytesIO()
        np.savez(buffer, allow_pickle=False, **(mine or {}))
        gathered = [dict(np.load(io.BytesIO(content))) for content in self._gather_bytes(buffer.getvalue())]
        return [snapshot for snapshot in gathered if snapshot]

    def on_primary(self, action: Callable[[], Any]) -> Any:
        """The primary's value in every process, or its refusal."""
        if self.size == 1:
            return action()
        try:
            outcome = {"value": action() if self.is_primary else None}
        except (InputError, StorageError) as error:
            outcome = {"error": str(error), "is_input": isinstance(error, InputError)}
        outcome = self.gather(outcome)[0]
        if "error" in outcome:
            raise (InputError if outcome["is_input"] else StorageError)(outcome["error"])
        return outcome["value"]


@contextmanager
def joined(coordinator: str | None, processes: int | None, process_id: int | None) -> Iterator[Cluster]:
    """Process 0 listens on the coordinator's own address only, and no cluster manager is probed for."""
    if coordinator is None:
        yield Cluster()
        return
    jax.config.update("jax_enable_preemption_service", False)  # it would take SIGTERM from us
    try:
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            cluster_detection_method="deactivate",
            coordinator_bind_address=coordinator,
        )
    except RuntimeError as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"--coordinator {coordinator}: {reason}; give a free port of process 0's machine") from None
    yield Cluster(distributed=True)
