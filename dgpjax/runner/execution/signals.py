"""Turning Ctrl-C and SIGTERM into a request to save and stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Interrupted(KeyboardInterrupt):
    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.exit_status = 128 + signal_number


class Stop(threading.Event):
    signal_number: int = signal.SIGINT


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """A second signal of the same kind does what it did before, so the user can always get out."""
    stop = Stop()
    in_main_thread = threading.current_thread() is threading.main_thread()
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if in_main_thread}
    # A handler that was not set from Python could not be put back.
    before = {number: handler for number, handler in handlers.items() if handler is not None}

    def request(number: int, _: object) -> None:
        signal.signal(number, before[signal.Signals(number)])
        stop.signal_number = number
        stop.set()

    for number in before:
        signal.signal(number, request)
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
