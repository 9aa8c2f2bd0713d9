"""Problems from files, folders and globs."""

import glob
import logging
import math
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from pathlib import Path

from dgpjax.formats import imopse, patterson, problem_json, psplib
from dgpjax.formats.lines import located
from dgpjax.formats.names import distinct, name_of, natural_key
from dgpjax.formats.network import MULTI_MODE, TIME_LAGS
from dgpjax.formats.scenario import scenario, uniforms
from dgpjax.formats.text import read_text
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES, MAX_TIME
from dgpjax.model.problem import Problem
from dgpjax.model.settings import whole_number
from dgpjax.model.values import shown

_NETWORK_READERS = {".sm": psplib.parse, ".rcp": patterson.parse}
_REFUSED = {".mm": MULTI_MODE, ".sch": TIME_LAGS}
SUFFIXES = (*_NETWORK_READERS, ".def", ".json")
_GROUP = re.compile(r"(.*)_[0-9]+", re.DOTALL)


def read_problem(
    path: str | Path,
    *,
    resources: int = 4,
    scenario_seed: int = 0,
    deadline: int | None = None,
    deadline_factor: float | None = None,
) -> Problem:
    """One `.sm`, `.rcp`, `.def` or `.json` file. The keywords are the flags of `dgpjax evolve`."""
    return _Loader(resources, scenario_seed, deadline, deadline_factor).read(Path(path))


def read_problems(
    paths: str | Path | Iterable[str | Path],
    *,
    resources: int = 4,
    scenario_seed: int = 0,
    deadline: int | None = None,
    deadline_factor: float | None = None,
) -> list[Problem]:
    """Files, folders and globs. A file is read once, and later problems of one name get -2, -3 and so on."""
    loader = _Loader(resources, scenario_seed, deadline, deadline_factor)
    files: dict[str, Path] = {}
    for pattern in [paths] if isinstance(paths, str | Path) else paths:
        for file in _expanded(str(pattern)):
            files.setdefault(os.path.realpath(file), file)
    problems = [loader.read(file) for file in files.values()]
    for index, (file, name) in enumerate(zip(files.values(), distinct(p.name for p in problems), strict=True)):
        if name != problems[index].name:
            logging.getLogger("dgpjax").warning("%s: another problem has its name, so it is called %s", file, name)
            problems[index] = replace(problems[index], name=name)
    return problems


def _problem_files(folder: Path) -> list[Path]:
    try:
        listed = [
            path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith(".")
        ]
    except OSError as error:
        raise InputError(f"{folder}: cannot list this folder: {error.strerror}; check its permissions") from None
    return sorted(listed, key=natural_key)


def _expanded(pattern: str) -> list[Path]:
    is_glob = not os.path.lexists(pattern) and any(character in pattern for character in "*?[")
    matches = sorted(map(Path, glob.glob(pattern, recursive=True)), key=natural_key) if is_glob else [Path(pattern)]
    files = [file for path in matches for file in (_problem_files(path) if os.path.isdir(path) else [path])]
    if not files:
        raise InputError(f"{pattern}: no problem files here; give files that end in {', '.join(SUFFIXES)}")
    return files


class _Loader:
    def __init__(self, resources: int, seed: int, deadline: int | None, factor: float | None) -> None:
        self.resources = whole_number("resources", resources, 1, MAX_RESOURCES)
        self.seed = whole_number("scenario_seed", seed, 0, 2**64 - 1)
        self.deadline = None if deadline is None else whole_number("deadline", deadline, 0, MAX_TIME)
        if factor is not None and (
            isinstance(factor, bool) or not isinstance(factor, Real) or not 0 < factor < math.inf
        ):
            raise InputError(f"--deadline-factor is {shown(factor)}; give a number above 0")
        if factor is not None and deadline is not None:
            raise InputError("--deadline and --deadline-factor are both given; keep one")
        self.factor = None if factor is None else Fraction(repr(float(factor)))
        self._network = lru_cache(64)(lambda path: _NETWORK_READERS[path.suffix.lower()](path, read_text(path)))
        self._groups: dict[Path, dict[tuple[str, str], list[Path]]] = {}

    def read(self, path: Path) -> Problem:
        problem = self._as_stated(path)
        if self.factor is None and self.deadline is None:
            return problem
        stated = int(problem.durations.max(axis=1).sum()) if problem.deadline is None else problem.deadline
        with located(path, {}):
            return replace(problem, deadline=self.deadline if self.factor is None else int(stated * self.factor))

    def _as_stated(self, path: Path) -> Problem:
        suffix, name = path.suffix.lower(), name_of(path)
        if suffix in _NETWORK_READERS:
            network = self._network(path)
            with located(path, {}):
                return scenario(network, self._booking_project(path) or network, name, self.resources, self.seed)
        if suffix == ".def":
            return replace(imopse.parse(path, read_text(path)), name=name)
        if suffix == ".json":
            return problem_json.parse(path, read_text(path), name)
        if not os.path.exists(path):
            raise InputError(f"{path}: no such file or folder; check its name")
        unknown = f"this kind of file is not read; give {', '.join(SUFFIXES)}, or use `dgpjax plan` for spreadsheets"
        raise InputError(f"{path}: {_REFUSED.get(suffix, unknown)}")

    def _booking_project(self, path: Path) -> Problem | None:
        """Another file of the same group in the same folder, such as j301_4 for j301_1."""
        name = name_of(path)
        if not (group := _GROUP.fullmatch(name)):
            return None
        if path.parent not in self._groups:
            groups = self._groups[path.parent] = {}
            with suppress(InputError):  # a folder that cannot be listed shows no others
                for file in _problem_files(path.parent):
                    if match := _GROUP.fullmatch(name_of(file)):
                        groups.setdefault((match[1], file.suffix.lower()), []).append(file)
        members = self._groups[path.parent].get((group[1], path.suffix.lower()), [])
        if not (others := [file for file in members if name_of(file) != name]):
            return None
        try:
            return self._network(others[int(uniforms(self.seed, name, "other", 1)[0] * len(others))])
        except InputError as error:
            raise InputError(f"{error} ({path.name} takes its bookings from this file)") from None
