"""Checkpoints of format version 1, in which each method named its own arrays."""

import numpy as np

_SCHEDULE = {"resource": "mode", "start": "start", "finish": "finish", "makespan": "makespan", "cost": "cost"}
_COMMON = {f"{role}_{old}": f"{role}.{new}" for role in ("best", "current") for old, new in _SCHEDULE.items()}
_SAME = ("genomes", "best_genome", "task_frozen_until", "resource_frozen_until", "penalty", "best_order")
_EVOLUTION = {"lateness": "fitness.lateness", "cost": "fitness.cost"}
_ANNEALING = {
    "genes": "chains.plans.genes",
    "shunned": "chains.plans.excluded",
    "price": "chains.plans.price",
    "order": "chains.plans.order",
    "resources": "chains.modes",
    **{name: f"chains.outcome.{name}" for name in ("cost", "makespan", "last_finish")},
    **{name: f"clock.{name}" for name in ("last_generation", "cycle_began", "searching_since")},
}


def from_version_1(fields: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    anneals = "order" in fields
    paths = _COMMON | {name: name for name in _SAME} | (_ANNEALING if anneals else _EVOLUTION)
    renamed = {f"state.{paths[name]}" if name in paths else name: values for name, values in fields.items()}
    return renamed | ({"state.chains.plans.position": fields["order"].argsort(axis=0)} if anneals else {})
