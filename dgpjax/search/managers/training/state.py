"""A training between two generations, and its checkpoints."""

import logging
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dgpjax.model.errors import InputError, StorageError
from dgpjax.model.execution import Execution
from dgpjax.model.fingerprint import content_digest
from dgpjax.model.problem import Problem
from dgpjax.model.training import Champion, Training
from dgpjax.runner.checkpoints import Checkpoints
from dgpjax.runner.execution.signals import Interrupted, Stop
from dgpjax.runner.manifest import Manifest
from dgpjax.runner.search import ROUND_SECONDS
from dgpjax.runner.snapshots import Snapshot, sealed
from dgpjax.search.managers.genomes import Genomes
from dgpjax.search.managers.heaps import Heaps

log = logging.getLogger("dgpjax")
VERSION = 1


class State(NamedTuple):
    genomes: Genomes
    tunable: np.ndarray
    """By term: it has been seen to matter."""
    winner: Heaps
    """The best of the champions."""
    champions: list[Champion]
    """Each generation's fittest."""
    seconds: float


def snapshot_of(state: State) -> Snapshot:
    arrays = {f"genomes.{name}": table for name, table in state.genomes._asdict().items()}
    arrays |= {f"winner.{name}": table for name, table in state.winner._asdict().items()}
    numbers: dict = {
        "version": [VERSION],
        "tunable": state.tunable,
        "champions": state.champions,
        "seconds": [state.seconds],
    }
    return sealed(arrays | {name: np.array(values, float) for name, values in numbers.items()})


def state_of(snapshot: Snapshot, folder: Path) -> State:
    if (version := int(snapshot["version"][0])) > VERSION:
        fault = f"this training has format version {version}, and this dgpjax reads up to {VERSION}"
        raise InputError(f"{folder}: {fault}; upgrade dgpjax")
    return State(
        genomes=Genomes(*(snapshot[f"genomes.{name}"] for name in Genomes._fields)),
        tunable=snapshot["tunable"] > 0,
        winner=Heaps(*(snapshot[f"winner.{name}"] for name in Heaps._fields)),
        champions=[Champion(int(n), int(rules), *scores) for n, rules, *scores in snapshot["champions"].tolist()],
        seconds=float(snapshot["seconds"][0]),
    )


class Keeper:
    """The checkpoints, if any. The training outlives a failed save, and then ends in that error."""

    def __init__(self, problems: Sequence[Problem], training: Training, execution: Execution, scope: ExitStack) -> None:
        described = [{"name": p.name, "deadline": p.deadline, "digest": content_digest(p)} for p in problems]
        self._manifest = Manifest({"method": "manager", **asdict(training)}, described, [])
        self._checkpoints = None if execution.checkpoint_dir is None else Checkpoints(Path(execution.checkpoint_dir))
        self._every, self._saved_at = execution.checkpoint_every, time.perf_counter()
        self._failure: StorageError | None = None
        if self._checkpoints:
            scope.enter_context(self._checkpoints.locked())
            self._checkpoints.begin(self._manifest, execution.resume)

    def load(self) -> State | None:
        snapshot = self._checkpoints.load(0) if self._checkpoints else None
        return state_of(snapshot, self._checkpoints.folder) if self._checkpoints and snapshot else None

    def save(self, state: State, is_last: bool) -> None:
        is_due = self._every and (len(state.champions) - 1) % self._every == 0
        if self._checkpoints and (is_last or is_due or time.perf_counter() - self._saved_at > ROUND_SECONDS):
            try:
                self._checkpoints.save(0, snapshot_of(state))
            except StorageError as error:
                if not self._failure:
                    log.warning("%s. The training goes on.", error)
                self._failure = error
            self._saved_at = time.perf_counter()

    def interruption(self, stop: Stop) -> BaseException:
        saved = f"; saved in {self._checkpoints.folder}, so add --resume to continue" if self._checkpoints else ""
        return self._failure or Interrupted(f"interrupted{saved}", stop.signal_number)

    def finish(self) -> None:
        if self._failure:
            raise self._failure
        if self._checkpoints:
            self._checkpoints.finish(self._manifest)
