"""The progress of many jobs as a few flat arrays, for a checkpoint or for another process."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence

import numpy as np

from dgpjax.methods.interface import Job

Snapshot = dict[str, np.ndarray]


def _digest(snapshot: Mapping[str, np.ndarray]) -> np.ndarray:
    digest = hashlib.sha256()
    for name in sorted(snapshot.keys() - {"digest"}):
        digest.update(f"{name} {snapshot[name].dtype} {snapshot[name].shape}".encode())
        digest.update(np.ascontiguousarray(snapshot[name]).data)
    return np.frombuffer(digest.digest(), np.uint8)


def take(jobs: Mapping[int, Job], search_seconds: float) -> Snapshot:
    """Each field's values are joined over the jobs; `index` is JSON that tells how to part them again."""
    columns: dict[str, list[np.ndarray]] = {}
    index = []
    for number, job in jobs.items():
        shapes = {}
        for name, values in job.state.items():
            column = f"{name}-{values.dtype.char}{values.itemsize}"
            columns.setdefault(column, []).append(values.ravel())
            shapes[column] = values.shape
        index.append({"job": number, "generation": job.generation, "seconds": job.seconds, "shapes": shapes})
    snapshot = {column: np.concatenate(parts) for column, parts in columns.items()}
    text = json.dumps({"search_seconds": search_seconds, "jobs": index})
    snapshot["index"] = np.frombuffer(text.encode(), np.uint8)
    return {**snapshot, "digest": _digest(snapshot)}


def is_intact(snapshot: Snapshot) -> bool:
    return np.array_equal(snapshot.get("digest", ()), _digest(snapshot))


def apply(snapshot: Snapshot, jobs: Sequence[Job]) -> float:
    """Put the jobs back as they were, and return the search time until then."""
    index = json.loads(snapshot["index"].tobytes())
    used = dict.fromkeys(snapshot, 0)
    for entry in index["jobs"]:
        job = jobs[entry["job"]]
        job.generation, job.seconds, job.state = entry["generation"], entry["seconds"], {}
        for column, shape in entry["shapes"].items():
            first = used[column]
            used[column] += math.prod(shape)
            job.state[column.rpartition("-")[0]] = snapshot[column][first : used[column]].reshape(shape)
    return index["search_seconds"]
