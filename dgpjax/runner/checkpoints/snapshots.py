"""The progress of many jobs as a few flat arrays, for a checkpoint or for another process."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from dgpjax.bounds import Bound
from dgpjax.runner import bounding
from dgpjax.runner.job import Fields, Job, Polished
from dgpjax.runner.solver import Solver

VERSION = 2
Snapshot = dict[str, np.ndarray]


def _digest(snapshot: Mapping[str, np.ndarray]) -> np.ndarray:
    digest = hashlib.sha256()
    for name in sorted(snapshot.keys() - {"digest"}):
        digest.update(f"{name} {snapshot[name].dtype} {snapshot[name].shape}".encode())
        digest.update(np.ascontiguousarray(snapshot[name]).data)
    return np.frombuffer(digest.digest(), np.uint8)


def sealed(arrays: Snapshot) -> Snapshot:
    return {**arrays, "digest": _digest(arrays)}


def is_intact(snapshot: Snapshot) -> bool:
    return np.array_equal(snapshot.get("digest", ()), _digest(snapshot))


@lru_cache
def _paths(structure: Any) -> list[str]:
    numbered = structure.unflatten(range(structure.num_leaves))
    return [f"state{jax.tree_util.keystr(path)}" for path, _ in jax.tree.leaves_with_path(numbered)]


def _fields_of(job: Job) -> Fields:
    if not job.generation:
        return {}
    leaves, structure = jax.tree.flatten(job.state)
    fields = dict(zip(_paths(structure), leaves, strict=True))
    if job.history is not None:
        fields |= {"history": job.history, "evaluations": job.evaluations}
    if job.bound:
        fields["bound"] = np.array(astuple(job.bound), np.int64)
    if job.polished:
        fields["exact"], fields["exact_budget"] = job.polished.rows, np.array(job.polished.budget, float)
        fields["exact_bound"] = np.array(astuple(job.polished.bound), np.int64)
    return fields


def _fitted(saved: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Padding and widths may differ between releases; a checkpoint does not depend on them."""
    fitted = np.array(like)
    common = tuple(slice(size) for size in map(min, saved.shape, like.shape))
    fitted[common] = saved[common]
    return fitted


def _restore(job: Job, fields: Fields, solver: Solver) -> None:
    structure: Any
    leaves, structure = jax.tree.flatten(solver.method(job.instance).init(job))
    named = zip(_paths(structure), leaves, strict=True)
    job.state = structure.unflatten(_fitted(fields[path], like) if path in fields else like for path, like in named)
    job.history, job.evaluations = fields.get("history"), fields.get("evaluations")
    job.bound = Bound(*fields["bound"].tolist()) if "bound" in fields else None
    bounding.elect(job)
    if "exact" in fields:
        bound = Bound(*fields["exact_bound"].tolist())
        job.polished = Polished(fields["exact"], bound, tuple(fields["exact_budget"].tolist()))


def copy(source: Job, target: Job, solver: Solver) -> None:
    """Carry the progress of a job over to the same job in another layout."""
    target.reset()
    target.generation, target.seconds = source.generation, source.seconds
    if source.generation:
        _restore(target, _fields_of(source), solver)


def take(jobs: Mapping[int, Job], search_seconds: float) -> Snapshot:
    """Each field's values are joined over the jobs; `index` is JSON that tells how to part them again."""
    columns: dict[str, list[np.ndarray]] = {}
    index = []
    for number, job in jobs.items():
        shapes = {}
        for name, values in _fields_of(job).items():
            column = f"{name}-{values.dtype.char}{values.itemsize}"
            columns.setdefault(column, []).append(values)
            shapes[column] = values.shape
        index.append({"job": number, "generation": job.generation, "seconds": job.seconds, "shapes": shapes})
    snapshot = {column: np.concatenate(parts, axis=None) for column, parts in columns.items()}
    text = json.dumps({"version": VERSION, "search_seconds": search_seconds, "jobs": index})
    snapshot["index"] = np.frombuffer(text.encode(), np.uint8)
    return sealed(snapshot)


def apply(snapshot: Snapshot, jobs: Sequence[Job], solver: Solver) -> float:
    """Put the jobs back as they were, and return the search time until then."""
    index = json.loads(snapshot["index"].tobytes())
    used = dict.fromkeys(snapshot, 0)
    for entry in index["jobs"]:
        fields = {}
        for column, shape in entry["shapes"].items():
            first = used[column]
            used[column] += math.prod(shape)
            fields[column.rpartition("-")[0]] = snapshot[column][first : used[column]].reshape(shape)
        job = jobs[entry["job"]]
        job.reset()
        job.generation, job.seconds = entry["generation"], entry["seconds"]
        if job.generation:
            _restore(job, fields if "version" in index else solver.from_version_1(fields), solver)
    return index["search_seconds"]
