"""Where and how a search runs. None of this changes a run's result."""

from dataclasses import dataclass
from pathlib import Path

from dgpjax.model import limits
from dgpjax.model.errors import InputError
from dgpjax.model.settings import one_of, whole_number

DEVICES = ("auto", "cpu", "gpu")
LAYOUTS = ("auto", "narrow", "wide")


@dataclass(frozen=True, kw_only=True)
class Execution:
    """docs/commands.md explains each field under the flag of the same name."""

    device: str = "auto"
    layout: str = "auto"
    threads: int | None = None
    batch_size: int | None = None
    checkpoint_dir: str | Path | None = None
    checkpoint_every: int | None = None
    resume: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        one_of("device", self.device, DEVICES)
        one_of("layout", self.layout, LAYOUTS)
        for name, most in (("threads", 1024), ("batch_size", 10**9), ("checkpoint_every", limits.MAX_GENERATIONS)):
            if getattr(self, name) is not None:
                vars(self)[name] = whole_number(name, getattr(self, name), 1, most)
        if self.resume and self.checkpoint_dir is None:
            raise InputError("--resume needs a checkpoint; give --checkpoint-dir")
