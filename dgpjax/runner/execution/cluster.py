"""Several processes under `jax.distributed`. They need no shared disk: process 0 reads and writes for all."""

import io
import json
import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import jax
import numpy as np

from dgpjax.model.errors import InputError, PeerError, StorageError
from dgpjax.runner.exchange import Exchange
from dgpjax.runner.execution import backends
from dgpjax.runner.snapshots import Snapshot


class Cluster:
    """Every process must make the same calls in the same order. Alone, they cost nothing."""

    def __init__(self, exchange: Exchange | None = None) -> None:
        self._exchange = exchange
        self.size, self.rank = (exchange.size, exchange.rank) if exchange else (1, 0)
        self.is_primary = self.rank == 0

    def on_loss(self, action: Callable[[], None]) -> None:
        """Another thread calls `action` once a process has gone. The next exchange then raises `PeerError`."""
        if self._exchange:
            self._exchange.on_loss = action

    def owners(self, jobs: int, shares: Sequence[int]) -> list[int]:
        """The process of each job, in turns and in proportion to `shares`."""
        turns = sorted(((turn + 0.5) / share, rank) for rank, share in enumerate(shares) for turn in range(share))
        return [turns[job % len(turns)][1] for job in range(jobs)]

    def _gather_bytes(self, mine: bytes) -> list[bytes]:
        return self._exchange.gather(mine) if self._exchange else [mine]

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
    from jax.extend.backend import clear_backends

    jax.config.update("jax_enable_preemption_service", False)  # it would take SIGTERM from us
    try:
        if process_id == 0:
            _try_listening(coordinator)
        jax.distributed.initialize(
            coordinator,
            processes,
            process_id,
            cluster_detection_method="deactivate",
            coordinator_bind_address=coordinator,
        )
    except (OSError, RuntimeError, UnicodeError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"--coordinator {coordinator}: {reason}; give a free port of process 0's machine") from None
    exchange = _connected()
    # From here on the coordinator would only abort this process when another dies, before it could save or say why.
    jax.distributed.shutdown()
    # The exchange keeps its own devices. The search starts others, as a lone process does, so machines may differ.
    clear_backends()
    try:
        yield Cluster(exchange)
    finally:
        exchange.leave()


def _try_listening(address: str) -> None:
    """JAX's coordinator crashes the process where it cannot listen."""
    host, port = address.rsplit(":", 1)
    failure = OSError("no such address")
    for family, _, _, _, place in socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM):
        try:
            return socket.create_server(place, family=family).close()
        except OSError as error:
            failure = error
    raise failure


def _connected() -> Exchange:
    try:
        backends.start_cpu_alone()
        return Exchange()
    except (RuntimeError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise PeerError(
            f"the processes met but cannot connect to each other: {reason}. Each machine's host name must resolve, "
            "on that machine, to an address that the others can reach on any port"
        ) from None
