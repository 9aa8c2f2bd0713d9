"""Running jobs in another process, so that the server outlives whatever goes wrong in them.

The process stays from one job to the next, and so do the programs that it has compiled.
"""

import logging
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from dgpjax.model.errors import InputError, StorageError

Send = Callable[[str, Any], None]
"""Takes the kind of a message and its content. A job ends with a message of the kind "done" or "failed"."""
Work = Callable[[Send, threading.Event], Any]
"""It runs in the other process, and should return soon after the event is set."""

log = logging.getLogger("dgpjax")


@dataclass(eq=False)
class Job:
    work: Work
    receive: Send
    """It runs in the server."""
    started: float | None = None


class Worker:
    """One process that does jobs in turn. The newest comes first, since someone is probably looking at it."""

    def __init__(self, module: str) -> None:
        """The process imports `module` at once, so that the first job need not wait for it."""
        self._module = module
        self._changed = threading.Condition()
        self._waiting: list[Job] = []
        self._running: Job | None = None
        self._is_closed = False
        self._start_process()
        self._thread = threading.Thread(target=self._do_jobs, daemon=True)
        self._thread.start()

    def submit(self, job: Job) -> None:
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()

    def stop(self, job: Job) -> None:
        """A job that waits is dropped without a message. One that runs is asked to end early."""
        with self._changed:
            if job in self._waiting:
                self._waiting.remove(job)
            elif job is self._running:
                with suppress(OSError):
                    self._pipe.send(None)

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()
            self.process.kill()
        self._thread.join()
        self.process.join()

    def _start_process(self) -> None:
        context = multiprocessing.get_context("spawn")  # Windows has no other way, and JAX cannot be forked.
        self._pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, self._module))
        self.process.start()
        far_end.close()

    def _do_jobs(self) -> None:
        while job := self._next_job():
            kind = ""
            while kind not in ("done", "failed"):
                kind, content = self._next_message()
                if self._is_closed:
                    return
                try:
                    job.receive(kind, content)
                except Exception:
                    log.exception("error: a result could not be kept")

    def _next_job(self) -> Job | None:
        with self._changed:
            self._running = None
            self._changed.wait_for(lambda: self._waiting or self._is_closed)
            if self._is_closed:
                return None
            if not self.process.is_alive():
                self._start_process()
            job = self._running = self._waiting.pop()
            job.started = time.monotonic()
            with suppress(OSError):  # If the process has just died, reading from it says so.
                self._pipe.send(job.work)
            return job

    def _next_message(self) -> tuple[str, Any]:
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return "failed", "Planning ended without warning, perhaps for lack of memory. Try again."


def _serve(pipe: Connection, module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server, which then ends this process.
    jobs: queue.SimpleQueue[tuple[Work, threading.Event]] = queue.SimpleQueue()
    import_module(module)
    threading.Thread(target=_listen, args=(pipe, jobs), daemon=True).start()

    def send(kind: str, content: Any) -> None:
        pipe.send((kind, content))

    while True:
        work, stop = jobs.get()
        try:
            send("done", work(send, stop))
        except (InputError, StorageError) as error:
            send("failed", str(error))
        except MemoryError:
            send("failed", "There is not enough memory to plan this project.")
        except Exception as error:
            log.exception("planning failed")
            send("failed", f"Planning failed through a fault in dgpjax ({type(error).__name__}: {error}).")


def _listen(pipe: Connection, jobs: "queue.SimpleQueue[tuple[Work, threading.Event]]") -> None:
    stop = threading.Event()
    try:
        while True:
            if (work := pipe.recv()) is None:
                stop.set()
            else:
                jobs.put((work, stop := threading.Event()))
    finally:
        os._exit(0)  # The server has gone, even if it was killed.
