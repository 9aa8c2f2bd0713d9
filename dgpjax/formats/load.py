"""Problems from files, folders and globs."""

import gc
import logging
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from pathlib import Path

from dgpjax.formats import fjs, imopse, network, patterson, problem_json, psplib
from dgpjax.formats.lines import located
from dgpjax.formats.names import distinct, name_of
from dgpjax.formats.paths import SUFFIXES, AnyPath, files_in, problem_files
from dgpjax.formats.scenario import scenario, uniforms
from dgpjax.formats.text import read_text
from dgpjax.model.errors import InputError
from dgpjax.model.limits import MAX_RESOURCES, MAX_TIME
from dgpjax.model.problem import Problem
from dgpjax.model.settings import whole_number
from dgpjax.model.values import shown

_NETWORK_READERS = {".sm": psplib.parse, ".mm": psplib.parse, ".rcp": patterson.parse}
_GROUP = re.compile(r"(.*)_[0-9]+", re.DOTALL)


def read_problem(
    path: AnyPath,
    *,
    resources: int = 4,
    scenario_seed: int = 0,
    deadline: int | None = None,
    deadline_factor: float | None = None,
    classic: bool = False,
) -> Problem:
    """One `.sm`, `.mm`, `.rcp`, `.def`, `.fjs` or `.json` file. The keywords are the flags of `dgpjax evolve`."""
    return Loader(resources, scenario_seed, deadline, deadline_factor, classic).read(Path(os.fsdecode(path)))


def read_problems(
    paths: AnyPath | Iterable[AnyPath],
    *,
    resources: int = 4,
    scenario_seed: int = 0,
    deadline: int | None = None,
    deadline_factor: float | None = None,
    classic: bool = False,
) -> list[Problem]:
    """Files, folders and globs. A file is read once, and later problems of one name get -2, -3 and so on."""
    return list(Loader(resources, scenario_seed, deadline, deadline_factor, classic).read_all(paths).values())


def gets_scenario(path: Path, classic: bool) -> bool:
    return not classic and path.suffix.lower() in (".sm", ".rcp")


@contextmanager
def _without_collection() -> Iterator[None]:
    """Reading makes many objects and no cycles, so Python's collector would scan them again and again in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Loader:
    def __init__(
        self,
        resources: int,
        scenario_seed: int,
        deadline: int | None,
        deadline_factor: float | None,
        classic: bool = False,
    ) -> None:
        self.resources = whole_number("resources", resources, 1, MAX_RESOURCES)
        self.seed = whole_number("scenario_seed", scenario_seed, 0, 2**64 - 1)
        self.deadline = None if deadline is None else whole_number("deadline", deadline, 0, MAX_TIME)
        factor = deadline_factor
        if factor is not None and (
            isinstance(factor, bool) or not isinstance(factor, Real) or not 0 < factor < math.inf
        ):
            raise InputError(f"--deadline-factor is {shown(factor)}; give a number above 0")
        if factor is not None and deadline is not None:
            raise InputError("--deadline and --deadline-factor are both given; keep one")
        if classic not in (True, False):
            raise InputError(f"--classic is {shown(classic)}; give true or false")
        self.factor = None if factor is None else Fraction(repr(float(factor)))
        self.classic = bool(classic)
        self._bare = lru_cache(128)(lambda path: _NETWORK_READERS[path.suffix.lower()](path, read_text(path)))
        self._groups: dict[Path, dict[tuple[str, str], list[tuple[str, Path]]]] = {}

    @_without_collection()
    def read_all(self, paths: AnyPath | Iterable[AnyPath]) -> dict[Path, Problem]:
        problems = {file: self.read(file) for file in problem_files(paths)}
        for file, name in zip(problems, distinct(problem.name for problem in problems.values()), strict=True):
            if name != problems[file].name:
                logging.getLogger("dgpjax").warning("%s: another problem has its name, so it is called %s", file, name)
                problems[file] = replace(problems[file], name=name)
        return problems

    @_without_collection()
    def read(self, path: Path) -> Problem:
        problem = self._as_stated(path)
        if self.factor is None and self.deadline is None:
            return problem
        stated = problem.longest_work if problem.deadline is None else problem.deadline
        with located(path, {}):
            return replace(problem, deadline=self.deadline if self.factor is None else int(stated * self.factor))

    def _as_stated(self, path: Path) -> Problem:
        suffix, name = path.suffix.lower(), name_of(path)
        if gets_scenario(path, self.classic):
            bare = self._bare(path)
            return scenario(bare, self._booking_project(path, name) or bare, name, self.resources, self.seed)
        if suffix in _NETWORK_READERS:
            return network.classic(_NETWORK_READERS[suffix](path, read_text(path), True), name)
        if suffix == ".def":
            return imopse.parse(path, read_text(path), name, self.classic)
        if suffix == ".fjs":
            return fjs.parse(path, read_text(path), name)
        if suffix == ".json":
            return problem_json.parse(path, read_text(path), name)
        if not os.path.exists(path):
            raise InputError(f"{path}: no such file or folder; check its name")
        unknown = f"this kind of file is not read; give {', '.join(SUFFIXES)}, or use `dgpjax plan` for a project file"
        raise InputError(f"{path}: {network.TIME_LAGS if suffix == '.sch' else unknown}")

    def _booking_project(self, path: Path, name: str) -> network.Network | None:
        """Another file of the same group in the same folder, such as j301_4 for j301_1."""
        if not (group := _GROUP.fullmatch(name)):
            return None
        if (groups := self._groups.get(path.parent)) is None:
            groups = self._groups[path.parent] = {}
            with suppress(InputError):  # a folder that cannot be listed shows no others
                for file in files_in(path.parent):
                    if match := _GROUP.fullmatch(name_of(file)):
                        groups.setdefault((match[1], file.suffix.lower()), []).append((match[0], file))
        if not (others := [file for other, file in groups.get((group[1], path.suffix.lower()), []) if other != name]):
            return None
        try:
            return self._bare(others[int(uniforms(self.seed, name, "other", 1)[0] * len(others))])
        except InputError as error:
            raise InputError(f"{error} ({path.name} takes its bookings from this file)") from None
