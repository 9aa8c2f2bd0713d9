"""What the user at a terminal sees of a search, and can do to it: the progress bar, Ctrl-C and SIGTERM."""

import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Interrupted(KeyboardInterrupt):
    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.exit_status = 128 + signal_number


class Stop(threading.Event):
    signal_number: int = signal.SIGINT


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Turn a signal into a request to save and stop. A second one acts as usual, so the user can always get out."""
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


@contextmanager
def progress_bar(label: str, wanted: bool) -> Iterator[Callable[[Callable[[], float]], None]]:
    """Yields a function that takes a function giving the share done, so that a hidden bar costs nothing."""
    if not (wanted and sys.stderr.isatty()):
        yield lambda _: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # its thread would outlive the search

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    columns, rows = shutil.get_terminal_size()  # tqdm would hide the bar on a terminal that reports no size
    looks: dict = {"bar_format": layout, "ncols": columns - 1, "nrows": rows, "leave": False}
    with Bar(total=1000, miniters=1, desc=f"{label}: compiling", smoothing=0.1, **looks) as bar:

        def show(share_done: Callable[[], float]) -> None:
            done = int(1000 * share_done())
            if bar.desc != label:
                # Compiling, and work done before a resume, say nothing about the time left.
                bar.desc, bar.n, bar.initial, bar.last_print_n = label, done, done, done
                bar.unpause()
            bar.update(max(0, done - bar.n))

        yield show
