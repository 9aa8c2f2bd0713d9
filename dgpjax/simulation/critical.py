"""Which nodes the finish of each future waits for, through links or through resources. This runs on the host."""

from collections.abc import Sequence

import numpy as np

from dgpjax.kernels.padding import offsets
from dgpjax.simulation.network import Arc, Uses


def _expanded(first: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For lists that lie end to end: each entry of the lists of `owners`, and the place of its owner in `owners`."""
    counts = first[owners + 1] - first[owners]
    place = np.arange(len(owners)).repeat(counts)
    return first[owners][place] + np.arange(len(place)) - offsets(counts)[place], place


class CriticalChains:
    """`held` is what each node takes of the resources that can run short. Lags are fixed, and times are in ticks."""

    def __init__(self, arcs: Sequence[Arc], held: Sequence[Uses], release: np.ndarray, ticks: int) -> None:
        table = np.array(sorted(arcs, key=lambda arc: arc.after), np.int64).reshape(-1, len(Arc._fields))
        self._before, after, self._from_start, lag = table.T[:4]
        self._lag, self._release = lag * ticks, release.astype(np.int64)
        self._first_arc = offsets(np.bincount(after, minlength=len(held)))
        self._first_use = offsets(np.array(list(map(len, held))))
        self._user = np.arange(len(held)).repeat(np.diff(self._first_use))
        self._resource = np.array([resource for uses in held for resource, _ in uses], np.int64)

    def nodes(self, start: np.ndarray, finish: np.ndarray) -> np.ndarray:
        """[node, future]. It walks back from the end, in all futures at once, to whatever last held each node up."""
        futures = start.shape[1]
        lines = (self._resource[:, None] * futures + np.arange(futures)) << 32
        freed = np.append(-1, lines + finish[self._user])
        by_time = freed.argsort()
        freed, freer = freed[by_time], np.append(0, self._user.repeat(futures))[by_time]

        is_critical = finish == finish.max(axis=0)
        node, future = np.nonzero(is_critical)
        while len(node):
            arc, linked = _expanded(self._first_arc, node)
            before = self._before[arc], future[linked]
            end = np.where(self._from_start[arc], start[before], finish[before])
            use, user = _expanded(self._first_use, node)
            line = lines[use, future[user]]
            last = np.searchsorted(freed, line + start[node[user], future[user]], side="right") - 1
            owner, cause = np.append(linked, user), np.append(before[0], freer[last])
            time = np.append(np.maximum(end + self._lag[arc], start[before]), freed[last] - line)
            latest = self._release[node]
            np.maximum.at(latest, owner, time)
            is_new = (time == latest[owner]) & ~is_critical[cause, future[owner]]
            node, future = np.divmod(np.unique(cause[is_new] * futures + future[owner[is_new]]), futures)
            is_critical[node, future] = True
        return is_critical
