"""A training between two generations, and how a checkpoint holds it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from dgpjax.model.errors import InputError
from dgpjax.model.training import Champion
from dgpjax.runner.checkpoints.snapshots import Snapshot, sealed
from dgpjax.search.managers.genomes import Genomes
from dgpjax.search.managers.heaps import Heaps

VERSION = 1


class State(NamedTuple):
    genomes: Genomes
    tunable: np.ndarray
    """Whether each term has been seen to matter."""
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


def state_of(snapshot: Snapshot, folder: str | Path | None) -> State:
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
