"""Files are replaced whole and together, also where Windows would refuse."""

import os
from pathlib import Path

import pytest

from dgpjax.formats import atomic
from dgpjax.model.errors import InputError, StorageError


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def held_open(monkeypatch, name, attempts):
    """Replacing this file fails so many times, in the way that it does on Windows."""
    replace, left = os.replace, iter(range(attempts))

    def refusing(source, target):
        if Path(target).name == name and source != target and next(left, None) is not None:
            error = PermissionError(13, "in use")
            error.winerror = 32
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(atomic.time, "sleep", lambda _: None)


@pytest.fixture
def old(tmp_path):
    for name in ("a", "gone", "sheet"):
        (tmp_path / name).write_text("old")
    return contents(tmp_path)


def new(folder):
    return {folder / "a": "new", folder / "added": b"new", folder / "gone": None, folder / "sheet": iter(["n", "ew"])}


def test_a_virus_scanner_is_waited_for(tmp_path, old, monkeypatch):
    held_open(monkeypatch, "sheet", 3)
    atomic.write_together(new(tmp_path))
    assert contents(tmp_path) == dict.fromkeys(["a", "added", "sheet"], "new")


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_stays_open_leaves_all_as_they_were(tmp_path, old, monkeypatch, has_links):
    held_open(monkeypatch, "sheet", 100)
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *_, **__: os.stat(""))
    with pytest.raises(atomic.FileInUse, match="sheet: cannot write: another program has it open"):
        atomic.write_together(new(tmp_path))
    assert contents(tmp_path) == old


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()], ids=repr)
def test_a_failure_in_the_middle_of_a_file_leaves_nothing_behind(tmp_path, old, error):
    def failing():
        yield "half"
        raise error

    expected = StorageError if isinstance(error, OSError) else KeyboardInterrupt
    with pytest.raises(expected):
        atomic.write_together({tmp_path / "a": "new", tmp_path / "sheet": failing()})
    with pytest.raises(expected):
        atomic.write_atomically(tmp_path / "a", failing())
    assert contents(tmp_path) == old


def test_an_output_that_cannot_be_written_is_refused_beforehand(tmp_path, old):
    (tmp_path / "folder").mkdir()
    atomic.check_output(tmp_path, ["a", "added"])
    with pytest.raises(InputError, match="a folder has this name"):
        atomic.check_output(tmp_path, ["folder"])
    with pytest.raises(InputError, match="give another folder"):
        atomic.check_output(tmp_path / "a")
    assert contents(tmp_path) == old
