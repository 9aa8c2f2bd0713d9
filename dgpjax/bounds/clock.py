"""How long a bound may be worked on."""

import math
import threading
import time


class Clock:
    """Without `seconds` it never runs out, so that only fixed amounts of work end a search, and the result repeats."""

    def __init__(self, seconds: float | None = None, stop: threading.Event | None = None) -> None:
        self._stop = stop
        self._end = math.inf if seconds is None else time.perf_counter() + seconds

    @property
    def left(self) -> float:
        if self._stop and self._stop.is_set():
            return 0.0
        return max(self._end - time.perf_counter(), 0.0)

    def share(self, share: float) -> "Clock":
        return Clock(self.left * share, self._stop)
