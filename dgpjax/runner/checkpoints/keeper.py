"""Keeping a checkpoint folder. Every change to it is a rename, so a kill at any moment leaves it whole.

lock                        held by the running process, and released by the system when that dies
current/manifest.json       the problems, the settings and the batches
current/batch-B/step-S/     orbax checkpoints of one batch, the newest two
kept-K/current/             an unfinished run that a fresh start set aside
"""

import itertools
import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from dgpjax.formats.atomic import rename
from dgpjax.model.errors import InputError, StorageError
from dgpjax.model.execution import Execution
from dgpjax.runner.checkpoints import orbax_store, snapshots
from dgpjax.runner.checkpoints.manifest import Manifest
from dgpjax.runner.checkpoints.snapshots import Snapshot
from dgpjax.runner.execution.terminal import Interrupted, Stop

log = logging.getLogger("dgpjax")
SAVE_SECONDS = 15.0
"""A search or a training saves about this often."""


class Keeper:
    """Keeps the checkpoints of a search or a training, or does nothing if none are wanted.

    The work outlives a failed save, since its results may still be written. It then ends in that error.
    """

    def __init__(self, execution: Execution, is_primary: bool = True) -> None:
        folder = execution.checkpoint_dir if is_primary else None
        self._checkpoints, self._resume = None if folder is None else Checkpoints(Path(folder)), execution.resume
        self._failure: StorageError | None = None

    def begin(self, wanted: Manifest, scope: ExitStack) -> Manifest:
        """Lock the folder until `scope` ends, and return the manifest to follow."""
        if not self._checkpoints:
            return wanted
        scope.enter_context(self._checkpoints.locked())
        return self._checkpoints.begin(wanted, self._resume)

    def use_spare_time(self) -> None:
        if self._checkpoints:
            orbax_store.import_early()

    def load(self, batch: int) -> Snapshot | None:
        return self._checkpoints.load(batch) if self._checkpoints else None

    def save(self, batch: int, take: Callable[[], Snapshot]) -> None:
        if not self._checkpoints:
            return
        try:
            self._checkpoints.save(batch, take())
        except StorageError as error:
            if not self._failure:
                log.warning("%s. The search goes on.", error)
            self._failure = error

    def interruption(self, stop: Stop) -> BaseException:
        """What to raise once a signal has stopped the work and it has been saved."""
        saved = f"; saved in {self._checkpoints.folder}, so add --resume to continue" if self._checkpoints else ""
        return self._failure or Interrupted(f"interrupted{saved}", stop.signal_number)

    def finish(self, manifest: Manifest) -> None:
        """Call this once the results are safe. A fresh start may then replace the checkpoint."""
        if self._failure:
            raise self._failure
        if self._checkpoints:
            self._checkpoints.finish(manifest)


def _read_if_intact(step: Path) -> Snapshot | None:
    try:
        snapshot = orbax_store.load(step)
    except Exception:  # damage surfaces as almost any error
        return None
    return snapshot if snapshots.is_intact(snapshot) else None


class Checkpoints:
    """The folder itself."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._current = folder / "current"
        self._manifest_path = self._current / "manifest.json"
        self._good_step: dict[int, Path] = {}

    @contextmanager
    def locked(self) -> Iterator[None]:
        lock = filelock.FileLock(self.folder / "lock", blocking=False)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.folder}: another process is using this checkpoint folder; "
                "wait for it, or give another --checkpoint-dir"
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot keep checkpoints here: {error.strerror}; "
                "give another --checkpoint-dir, or --no-checkpoint"
            ) from None
        try:
            yield
        finally:
            lock.release()

    def begin(self, wanted: Manifest, resume: bool) -> Manifest:
        """The manifest to follow. A resumed search keeps the batches that it was first cut into."""
        if resume and self._current.exists():
            stored = Manifest.read(self._manifest_path)
            if differences := stored.differences(wanted):
                raise InputError(
                    f"{self.folder}: cannot resume: {'; '.join(differences)}. "
                    "Repeat the first command with --resume, or leave --resume out to start again"
                )
            wanted.batches = stored.batches_for(wanted)
            wanted.write(self._manifest_path)
            return wanted
        if resume:
            log.warning("%s holds no checkpoint, so the search starts from the beginning", self.folder)
        staged = self.folder / ".starting"
        wanted.write(staged / self._manifest_path.name)
        try:
            self._clear()
            rename(staged, self._current)
        except OSError as error:
            raise StorageError(f"{self.folder}: cannot start a checkpoint: {error.strerror}") from error
        return wanted

    def _clear(self) -> None:
        discarded = self.folder / ".discarded"
        shutil.rmtree(discarded, ignore_errors=True)
        if not self._current.exists():
            return
        try:
            worthless = Manifest.read(self._manifest_path).finished or not any(self._current.glob("batch-*/step-*"))
        except InputError:
            worthless = False
        if worthless:
            rename(self._current, discarded)
            shutil.rmtree(discarded, ignore_errors=True)
            return
        kept = next(path for k in itertools.count(1) if not (path := self.folder / f"kept-{k}").exists())
        kept.mkdir()
        rename(self._current, kept / self._current.name)
        log.warning("an unfinished run was kept; to continue it, add --resume --checkpoint-dir %s", kept)

    def finish(self, manifest: Manifest) -> None:
        manifest.finished = True
        manifest.write(self._manifest_path)

    def _steps(self, batch: int) -> dict[int, Path]:
        found = (self._current / f"batch-{batch}").glob("step-*")
        return {int(number): path for path in found if (number := path.name.removeprefix("step-")).isdecimal()}

    def load(self, batch: int) -> Snapshot | None:
        """The newest step that is whole."""
        steps = self._steps(batch)
        for left, number in reversed(list(enumerate(sorted(steps)))):
            if snapshot := _read_if_intact(steps[number]):
                self._good_step[batch] = steps[number]
                return snapshot
            remedy = "falling back to the step before it" if left else "this batch starts again from the beginning"
            log.warning("%s is damaged; %s", steps[number], remedy)
        return None

    def save(self, batch: int, snapshot: Snapshot) -> None:
        folder = self._current / f"batch-{batch}"
        staging, older = folder / "unfinished", self._steps(batch)
        step = folder / f"step-{max(older, default=0) + 1}"
        try:
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir(parents=True)
            orbax_store.save(staging / "new", snapshot)
            if not _read_if_intact(staging / "new"):
                raise OSError(0, "what was written cannot be read back")
            rename(staging / "new", step)
            for path in set(older.values()) - {self._good_step.get(batch)}:
                rename(path, staging / f"old-{path.name}")
        except Exception as error:  # tensorstore reports a full disk as a ValueError
            reason = getattr(error, "strerror", None) or str(error).split(" [")[0].rpartition(": ")[2][:200]
            raise StorageError(
                f"{step}: cannot save the checkpoint: {reason}; free some space and run again with --resume, "
                "or give another --checkpoint-dir"
            ) from error
        finally:
            shutil.rmtree(staging, ignore_errors=True)
        self._good_step[batch] = step
