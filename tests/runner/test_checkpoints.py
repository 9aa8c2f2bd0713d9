import json
import os
import shutil
from dataclasses import replace

import pytest

from dgpjax import InputError, read_all, solve
from dgpjax.examples import example_paths
from dgpjax.model.errors import StorageError
from dgpjax.runner.checkpoints import orbax_store
from dgpjax.runner.checkpoints.keeper import Checkpoints

PROBLEMS = read_all(example_paths()[:2])


class Killed(BaseException):
    pass


def killed_after(saves, monkeypatch, **options):
    save, count = Checkpoints.save, iter(range(saves - 1))

    def dying(*arguments):
        save(*arguments)
        if next(count, None) is None:
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(Checkpoints, "save", dying)
        solve(PROBLEMS, **options)


def assert_same(result, expected):
    assert result.runs == expected.runs
    assert [run.history.tobytes() for run in result.runs] == [run.history.tobytes() for run in expected.runs]


@pytest.mark.parametrize(
    "method", ["dgp", *(pytest.param(name, marks=pytest.mark.slow) for name in ("ga", "mao", "hybrid"))]
)
def test_resuming_gives_the_uninterrupted_result_also_with_more_generations(tmp_path, monkeypatch, method):
    options = {"method": method, "checkpoint_dir": tmp_path, "checkpoint_every": 1, "batch_size": 1}
    killed_after(4, monkeypatch, generations=3, **options)
    for generations in (3, 3, 5):
        resumed = solve(PROBLEMS, generations=generations, resume=True, **options | {"batch_size": None})
        assert_same(resumed, solve(PROBLEMS, method=method, generations=generations))


def test_resuming_does_not_search_again(tmp_path):
    first = solve(PROBLEMS, generations=4, checkpoint_dir=tmp_path)
    again = solve(PROBLEMS[::-1], generations=4, checkpoint_dir=tmp_path, resume=True)
    assert (again.search_seconds, again.runs) == (first.search_seconds, first.runs[::-1])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"seed": 1, "mutation": 0.5}, "--seed was 0 and is now 1; --mutation was 0.8 and is now 0.5"),
        ({"generations": 1}, "--generations was 2 and is now 1"),
        ({"problems": PROBLEMS[:1]}, "g30-1_2 is no longer in"),
        ({"problems": [PROBLEMS[0], replace(PROBLEMS[1], overhead=1)]}, "g30-1_2 has changed"),
        ({"problems": [PROBLEMS[0], replace(PROBLEMS[1], deadline=99)]}, "deadline of g30-1_2 was 161 and is now 99"),
    ],
)
def test_resuming_something_else_is_refused(tmp_path, changes, words):
    options = {"problems": PROBLEMS, "generations": 2, "checkpoint_dir": tmp_path}
    solve(**options)
    with pytest.raises(InputError, match=words):
        solve(resume=True, **options | changes)


def test_a_fresh_start_replaces_a_finished_run_but_keeps_an_unfinished_one(tmp_path, monkeypatch, caplog):
    (tmp_path / "notes.txt").write_text("mine")
    for _ in range(2):
        solve(PROBLEMS, generations=2, checkpoint_dir=tmp_path)
    assert not list(tmp_path.glob("kept-*"))
    killed_after(1, monkeypatch, generations=4, checkpoint_dir=tmp_path, checkpoint_every=1)
    solve(PROBLEMS, generations=2, seed=1, checkpoint_dir=tmp_path)
    assert f"--checkpoint-dir {tmp_path / 'kept-1'}" in caplog.text and (tmp_path / "notes.txt").exists()
    assert (tmp_path / "kept-1/current/batch-0/step-1").is_dir()
    assert_same(
        solve(PROBLEMS, generations=4, checkpoint_dir=tmp_path / "kept-1", resume=True), solve(PROBLEMS, generations=4)
    )


def flip_bytes(step):
    for file in step.glob("*/0"):
        file.write_bytes(bytes(byte ^ (index % 97 == 50) for index, byte in enumerate(file.read_bytes())))


DAMAGE = {
    "cut short": lambda step: [file.write_bytes(file.read_bytes()[:20]) for file in step.rglob("*") if file.is_file()],
    "half deleted": lambda step: shutil.rmtree(next(step.glob("state.genomes*"))),
    "flipped bits": flip_bytes,
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize(
    ("steps", "words"), [([4], "falling back"), pytest.param([3, 4], "starts again", marks=pytest.mark.slow)]
)
def test_a_damaged_step_is_passed_over(tmp_path, caplog, damage, steps, words):
    expected = solve(PROBLEMS, generations=4, checkpoint_dir=tmp_path, checkpoint_every=1)
    assert {path.name for path in tmp_path.glob("current/batch-0/*")} == {"step-3", "step-4"}
    for step in steps:
        DAMAGE[damage](tmp_path / f"current/batch-0/step-{step}")
    assert_same(solve(PROBLEMS, generations=4, checkpoint_dir=tmp_path, resume=True), expected)
    assert "step-4 is damaged" in caplog.text and words in caplog.text


@pytest.mark.parametrize(("change", "words"), [({"version": 3}, "upgrade dgpjax"), ({"batches": []}, "damaged")])
def test_a_newer_or_damaged_manifest_is_refused(tmp_path, change, words):
    solve(PROBLEMS, generations=1, checkpoint_dir=tmp_path)
    path = tmp_path / "current/manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=words):
        solve(PROBLEMS, generations=1, checkpoint_dir=tmp_path, resume=True)


def test_a_full_disk_is_an_error_and_spares_the_last_good_step(tmp_path, monkeypatch):
    solve(PROBLEMS, generations=2, checkpoint_dir=tmp_path)

    def full(folder, _):
        folder.mkdir()
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="No space left"):
        patch.setattr(orbax_store, "save", full)
        solve(PROBLEMS, generations=5, checkpoint_dir=tmp_path, checkpoint_every=1, resume=True)
    assert [path.name for path in tmp_path.glob("current/batch-0/*")] == ["step-1"]
    assert_same(solve(PROBLEMS, generations=5, checkpoint_dir=tmp_path, resume=True), solve(PROBLEMS, generations=5))


def test_a_save_that_cannot_be_read_back_has_failed(tmp_path, monkeypatch):
    save = orbax_store.save
    monkeypatch.setattr(orbax_store, "save", lambda folder, arrays: save(folder, arrays) or flip_bytes(folder))
    with pytest.raises(StorageError, match="cannot be read back"):
        solve(PROBLEMS, generations=2, checkpoint_dir=tmp_path)
    assert not list(tmp_path.glob("current/batch-0/*"))


NAMES = [
    "study [2027]",
    "a*b?c",
    "50% #1 {x}",
    "étude 研究",
    "at 12:30",
    "tab\tand\nline",
    "x" * 255,
    os.fsdecode(b"\xff"),
]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES, ids=ascii)
def test_any_legal_folder_keeps_a_checkpoint(tmp_path, monkeypatch, caplog, name):
    monkeypatch.chdir(tmp_path)
    first = solve(PROBLEMS, generations=2, checkpoint_dir=f"{name}/{name}")
    again = solve(PROBLEMS, generations=2, checkpoint_dir=f"{name}/{name}", resume=True)
    assert (again.search_seconds, again.runs, caplog.text) == (first.search_seconds, first.runs, "")
