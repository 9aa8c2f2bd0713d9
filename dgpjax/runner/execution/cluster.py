"""Several processes under `jax.distributed`. They need no shared disk: process 0 reads and writes for all."""

import io
import json
import queue
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from time import monotonic
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from dgpjax.model.errors import InputError, PeerError, StorageError
from dgpjax.runner.checkpoints.snapshots import Snapshot
from dgpjax.runner.execution import backends

_SILENCE_SECONDS = 100.0
_PULSE_SECONDS = 1.0
_BUSY, _LEAVING = -1, -2
"""A process sends one of these in place of a message's length."""
_REMEDY = "start all processes again with --resume"


class Exchange:
    """Sends bytes from every process to every process over Gloo, with a pulse that shows that all are still there.

    One thread makes all the collective calls, so the pulse goes on while the search is busy.
    """

    def __init__(self) -> None:
        self.size: int = jax.process_count("cpu")
        self.rank: int = jax.process_index("cpu")
        self.on_loss: Callable[[], None] = lambda: None
        # One device a process, however many each has.
        self._devices = [jax.local_devices(rank, "cpu")[0] for rank in range(self.size)]
        mesh = Mesh(np.array(self._devices), "process")
        self._by_process = NamedSharding(mesh, PartitionSpec("process"))
        self._to_all = jax.jit(lambda rows: rows, out_shardings=NamedSharding(mesh, PartitionSpec()))
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[list[bytes] | PeerError] = queue.SimpleQueue()
        self._lengths(_BUSY)  # Gloo connects on first use
        self._last_heard = monotonic()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def gather(self, mine: bytes) -> list[bytes]:
        self._outbox.put(mine)
        while not self._is_silent:
            with suppress(queue.Empty):
                if isinstance(answer := self._inbox.get(timeout=_PULSE_SECONDS), PeerError):
                    raise answer
                return answer
        raise PeerError(f"another process has not answered for {_SILENCE_SECONDS:.0f} seconds; {_REMEDY}")

    def leave(self) -> None:
        self._outbox.put(None)
        while self._thread.is_alive() and not self._is_silent:
            self._thread.join(_PULSE_SECONDS)

    @property
    def _is_silent(self) -> bool:
        return self._inbox.empty() and monotonic() - self._last_heard > _SILENCE_SECONDS

    def _serve(self) -> None:
        try:
            reason = f"process {self._until_one_leaves()} has stopped, and its own output says why"
        except Exception:  # Gloo's failures come as several types
            reason = "the connection to another process was lost"
        self._inbox.put(PeerError(f"{reason}; {_REMEDY}"))
        self.on_loss()

    def _until_one_leaves(self) -> int:
        length, mine = _BUSY, None
        while True:
            with suppress(queue.Empty):
                mine = self._outbox.get(timeout=_PULSE_SECONDS if length == _BUSY else 0)
                length = _LEAVING if mine is None else len(mine)
            lengths = self._lengths(length)
            self._last_heard = monotonic()
            if _LEAVING in lengths:
                return lengths.index(_LEAVING)
            if mine is not None and _BUSY not in lengths:
                padded = np.zeros(1 << max(lengths).bit_length(), np.uint8)  # few sizes, since each is compiled
                padded[:length] = np.frombuffer(mine, np.uint8)
                self._inbox.put([row[:used].tobytes() for row, used in zip(self._rows(padded), lengths, strict=True)])
                length, mine = _BUSY, None

    def _lengths(self, mine: int) -> list[int]:
        return self._rows(np.array([mine], np.int32)).ravel().tolist()

    def _rows(self, mine: np.ndarray) -> np.ndarray:
        own = jax.device_put(mine[None], self._devices[self.rank])
        rows = jax.make_array_from_single_device_arrays((self.size, len(mine)), self._by_process, [own])
        return np.asarray(self._to_all(rows).addressable_data(0))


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
