"""What a checkpoint is a checkpoint of."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dgpjax.formats.atomic import write_atomically
from dgpjax.model.errors import InputError
from dgpjax.model.problem import Problem
from dgpjax.model.settings import flag
from dgpjax.runner.execution.batches import Share

VERSION = 2
_MAY_GROW = ("generations", "time_limit")
_MAY_CHANGE = ("lower_bound",)
_MOST_NAMED = 5


@dataclass
class Manifest:
    settings: dict[str, Any]
    problems: list[dict[str, Any]]
    """Each has a name, a deadline and a digest of the rest."""
    batches: list[list[Share]]
    finished: bool = False

    @classmethod
    def of(cls, settings: dict[str, Any], problems: Sequence[Problem], digests: Iterable[str]) -> "Manifest":
        described = zip(problems, digests, strict=True)
        return cls(settings, [{"name": p.name, "deadline": p.deadline, "digest": d} for p, d in described], [])

    def write(self, path: Path) -> None:
        content = vars(self)
        write_atomically(path, json.dumps({"version": VERSION, "digest": _digest(content), **content}))

    @classmethod
    def read(cls, path: Path) -> "Manifest":
        try:
            content = json.loads(path.read_bytes())
            version = content.pop("version")
            if version > VERSION:
                raise InputError(
                    f"{path}: this checkpoint has format version {version}, and this dgpjax reads up to {VERSION}; "
                    "upgrade dgpjax"
                )
            if content.pop("digest") != _digest(content):
                raise ValueError("the digest differs")
            batches = [[Share(*share) for share in batch] for batch in content.pop("batches")]
            return cls(batches=batches, **content)
        except InputError:
            raise
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise InputError(f"{path}: missing or damaged; run without --resume to start again") from None

    def differences(self, wanted: "Manifest") -> list[str]:
        """Why a search for `wanted` cannot continue this one."""
        found = list(self._problem_differences(wanted))
        if len(found) > _MOST_NAMED:
            found[_MOST_NAMED:] = [f"{len(found) - _MOST_NAMED} more problems differ"]
        for name, now in wanted.settings.items():
            was = self.settings.get(name)  # a setting that came later was not set
            grew = name in _MAY_GROW and None not in (was, now) and now > was
            if now != was and not grew and name not in _MAY_CHANGE:
                found.append(f"{flag(name)} was {_shown(was)} and is now {_shown(now)}")
        return found

    def _problem_differences(self, wanted: "Manifest") -> Iterator[str]:
        before, now = ({problem["name"]: problem for problem in side.problems} for side in (self, wanted))
        yield from (f"problem {name} is no longer in --instances" for name in before if name not in now)
        for name, problem in now.items():
            if name not in before:
                yield f"problem {name} is new in --instances"
            elif problem["digest"] != before[name]["digest"]:
                yield f"problem {name} has changed (its file, its folder, --resources or --scenario-seed)"
            elif problem["deadline"] != (was := before[name]["deadline"]):
                yield f"the deadline of {name} was {_shown(was)} and is now {_shown(problem['deadline'])}"

    def batches_for(self, wanted: "Manifest") -> list[list[Share]]:
        """These batches, for the same problems in the order of `wanted`."""
        number = {problem["name"]: i for i, problem in enumerate(wanted.problems)}
        renumbered = [number[problem["name"]] for problem in self.problems]
        return [[share._replace(problem=renumbered[share.problem]) for share in batch] for batch in self.batches]


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def _shown(value: object) -> str:
    return "not set" if value is None else str(value)
