"""Signals, locks and kills, with real processes."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import EXAMPLES, ROOT, finish, runs_in, start, wait_for

pytestmark = pytest.mark.slow
SEARCH = ["evolve", "--instances", *EXAMPLES]
STEPS = "checkpoints/results/current/batch-0/step-*"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_first(tmp_path, number):
    endless = [*SEARCH, "--generations", 10**6]
    process = start(tmp_path, *endless)
    wait_for(process, tmp_path, "checkpoints/results/current/manifest.json")
    assert "another process" in finish(start(tmp_path, *endless), 2)[1]
    process.send_signal(number)
    assert "add --resume" in finish(process, 128 + number)[1]
    assert any(tmp_path.glob(STEPS)) and not (tmp_path / "results/results.json").exists()


@pytest.mark.parametrize("method", ["dgp", "hybrid"])
def test_kills_at_random_moments(method):
    script = [sys.executable, ROOT / "scripts/checks/kill_and_resume.py", "--kills", "2", "--only", method]
    done = subprocess.run(script, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert done.returncode == 0 and done.stdout.count("resumed to the same result") == 1, done.stderr


def test_a_failed_save_never_ends_in_status_0(tmp_path):
    small_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))"
    finish(start(tmp_path, *SEARCH))
    before = runs_in(tmp_path / "results")
    errors = finish(start(tmp_path, *SEARCH, "--resume", "--generations", 120, prelude=small_files), 1)[1]
    assert "cannot save the checkpoint" in errors and "cannot write" in errors
    assert runs_in(tmp_path / "results") == before


def test_inputs_results_checkpoints_and_the_cache_work_under_any_legal_path(tmp_path):
    folder = tmp_path / "étude [2027] *?%#"
    shutil.copytree(Path(EXAMPLES[0]).parent, folder)
    search = ["evolve", "--instances", folder / "*.sm", "--method", "greedy-time", "--out", folder / "out [1]"]
    cache = {"DGPJAX_CACHE_DIR": str(folder / "cache [1]")}
    assert finish(start(folder, *search, environment=cache))[1] == ""
    first, kept = runs_in(folder / "out [1]"), sorted((folder / "cache [1]").rglob("*follow*"))
    assert finish(start(folder, *search, "--resume", environment=cache))[1] == ""
    assert finish(start(folder, *search, environment=cache))[1] == ""
    assert runs_in(folder / "out [1]") == first and len(first) == 4
    assert len(kept) >= 2 and sorted((folder / "cache [1]").rglob("*follow*")) == kept
