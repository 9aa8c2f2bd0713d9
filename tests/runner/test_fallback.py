"""A search gives its usual result whatever is wrong with Numba or with the cache."""

import csv
import os
import random
import shutil
import threading
from importlib.util import find_spec
from pathlib import Path

import pytest

from dgpjax import read, solve
from dgpjax.formats.cache import cache_folder
from dgpjax.runner.execution import programs, self_check
from dgpjax.scheduler.scalar import machine_code
from tests.commands import EXAMPLES, ROOT, finish, runs_in, start
from tests.test_structure import LAYERS

SAID = "the compiled scheduler cannot be used"
COMMANDS = {
    "evolve": ["evolve", "--instances", EXAMPLES[0], "--classic", "--generations", 2, "--no-checkpoint"],
    "plan": ["plan", EXAMPLES[0], "--classic", "--generations", 2],
    "manager": ["evaluate", "--instances", EXAMPLES[0], "--manager", "default"],
}


def greedy():
    return solve(read(EXAMPLES[0], classic=True), method="greedy-time").runs


@pytest.fixture
def undecided(monkeypatch, tmp_path):
    """The usual result, after which the machine code is as if it had never been checked."""
    usual = greedy()
    monkeypatch.setattr(self_check, "_verdicts", {})
    monkeypatch.setattr(self_check, "_said", threading.Semaphore())
    monkeypatch.setattr(machine_code, "loaded_digest", lambda _: os.fsencode(tmp_path))
    return usual


def test_machine_code_that_makes_a_wrong_schedule_is_not_used(undecided, monkeypatch, caplog):
    run = programs.run

    def too_early(*arguments):
        done = run(*arguments)
        return done._replace(start=done.start - done.start, finish=done.finish - done.start)

    monkeypatch.setattr(programs, "run", too_early)
    assert greedy() == greedy() == undecided
    (message,) = caplog.messages
    assert SAID in message and "wrong schedule" in message and set(self_check._verdicts.values()) == {False}


def test_machine_code_that_passes_is_checked_only_once(undecided, monkeypatch, caplog):
    assert greedy() == undecided
    self_check._verdicts.clear()
    monkeypatch.delattr(programs, "run")
    assert greedy() == undecided and not caplog.messages


def test_the_digest_of_the_source_covers_all_that_a_kernel_may_import():
    assert set(LAYERS[: LAYERS.index("experiments") + 1]) - set(programs.TRACED_LAYERS) == {"examples"}


def outcome(folder, command, prelude="", **environment):
    """What the command found, and what it said on the side."""
    shutil.rmtree(folder / "out", ignore_errors=True)
    errors = finish(start(folder, *COMMANDS[command], "--out", "out", environment=environment, prelude=prelude))[1]
    if command == "plan":
        return list(csv.reader((folder / "out/schedule.csv").read_text(encoding="utf-8-sig").splitlines())), errors
    return runs_in(folder / "out"), errors


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return {command: outcome(tmp_path_factory.mktemp(command), command)[0] for command in COMMANDS}


def with_package(folder, package, source):
    (folder / "packages" / package).mkdir(parents=True)
    (folder / "packages" / package / "__init__.py").write_text(source)
    return {"PYTHONPATH": os.pathsep.join(map(str, (folder / "packages", ROOT)))}


def with_zstandard(folder):
    """With it, JAX's own cache has no checksum. Where it is not installed, a stand-in has that trait alone."""
    if found := find_spec("zstandard"):
        return {"PYTHONPATH": os.pathsep.join(map(str, (Path(found.origin).parents[1], ROOT)))}
    source = "class ZstdCompressor: compress = decompress = staticmethod(bytes)\nZstdDecompressor = ZstdCompressor"
    return with_package(folder, "zstandard", source)


FAULTS = {
    "missing": lambda _: {"prelude": "import sys; sys.modules['numba'] = None"},
    "unimportable": lambda folder: with_package(folder, "numba", "raise ImportError('Numba needs another NumPy')"),
    "crashing": lambda folder: with_package(folder, "numba", "import os; os._exit(134)"),
    "no llvmlite": lambda folder: with_package(folder, "llvmlite", "raise OSError('cannot load the library')"),
    "no jit": lambda _: {"NUMBA_DISABLE_JIT": "1"},
    "generic": lambda _: {"NUMBA_CPU_NAME": "generic"},
}
CASES = [(command, fault) for command in ("evolve", "plan") for fault in ("unimportable", "no jit", "generic")]
CASES += [("evolve", "missing"), ("evolve", "crashing"), ("evolve", "no llvmlite"), ("manager", "unimportable")]
WITHOUT_KEPT_CODE = """
from dgpjax.formats import cache
cache.read_entry = lambda name, read=cache.read_entry: None if name.startswith("placer-") else read(name)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("command", "fault"), CASES)
def test_a_command_gives_its_usual_result_without_a_working_numba(tmp_path, usual, command, fault):
    options = FAULTS[fault](tmp_path)
    found, errors = outcome(tmp_path, command, WITHOUT_KEPT_CODE + options.pop("prelude", ""), **options)
    assert found == usual[command] and errors.count(SAID) == (fault != "generic")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["evolve", "plan"])
def test_every_damaged_entry_is_replaced_and_none_is_run(tmp_path, usual, command):
    """The entries are the command's own, taken from the tests' cache as it reads them."""
    environment = {"DGPJAX_CACHE_DIR": str(tmp_path / "cache"), **with_zstandard(tmp_path)}
    borrowing = f"""
import pathlib, shutil
from dgpjax.formats import cache
def borrowed(name, read=cache.read_entry):
    if (kept := pathlib.Path({str(cache_folder())!r}, name)).exists():
        shutil.copy(kept, cache.cache_folder())
    return read(name)
cache.read_entry = borrowed"""
    assert outcome(tmp_path, command, borrowing, **environment) == (usual[command], "")
    damaged, draw = {}, random.Random(0)
    for path in tmp_path.glob("cache/*/*"):
        content = bytearray(path.read_bytes())
        content[draw.randrange(len(content))] ^= 1 << draw.randrange(8)
        path.write_bytes(damaged.setdefault(path, content))
    assert {path.suffix for path in damaged} == {".xla", ".shortcut", ".o", ""}
    assert outcome(tmp_path, command, **environment) == (usual[command], "")
    assert [path.name for path, content in damaged.items() if path.read_bytes() == content] == []
    compiling = "import jax; del jax.stages.Lowered.compile"
    assert outcome(tmp_path, command, compiling, **environment) == (usual[command], "")
