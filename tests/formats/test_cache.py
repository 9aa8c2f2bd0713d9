"""The cache folder holds machine code, so it must be private and its entries whole."""

import os

import pytest

from dgpjax.formats import cache

on_posix = pytest.mark.skipif(os.name == "nt", reason="Windows has no such permissions")


@pytest.fixture
def use(monkeypatch):
    def folder_for(chosen):
        cache._usable_folder.cache_clear()
        monkeypatch.setenv("DGPJAX_CACHE_DIR", str(chosen))
        return cache.cache_folder()

    return folder_for


def test_no_flipped_bit_and_no_cut_goes_unseen(tmp_path, use):
    entry = use(tmp_path / "new/cache") / "entry"
    cache.write_entry("entry", b"code")
    whole = entry.read_bytes()
    flipped = [(int.from_bytes(whole) ^ 1 << bit).to_bytes(len(whole)) for bit in range(8 * len(whole))]
    for damaged in [*flipped, *(whole[:end] for end in range(len(whole)))]:
        entry.write_bytes(damaged)
        assert cache.read_entry("entry") is None
    entry.write_bytes(whole)
    entry.with_name("other").write_bytes(whole)
    assert (cache.read_entry("entry"), cache.read_entry("other")) == (b"code", None)


@on_posix
@pytest.mark.parametrize("place", ["above", "above/cache", "above/cache/*"])
def test_a_folder_that_others_can_write_to_is_not_used(tmp_path, use, caplog, place):
    assert use(tmp_path / "above/cache")
    cache.write_entry("entry", b"code")
    (shared,) = tmp_path.glob(place)
    shared.chmod(0o777)
    (tmp_path / "link").symlink_to(tmp_path / "above/cache")
    assert use(tmp_path / "link") is None and cache.read_entry("entry") is None
    (message,) = caplog.messages
    assert f"other users can write to {shared}" in message


@on_posix
def test_a_private_folder_may_be_reached_by_a_link_or_lie_in_a_sticky_one(tmp_path, use):
    folder = use(tmp_path / "sticky/cache")
    (tmp_path / "sticky").chmod(0o1777)
    (tmp_path / "link").symlink_to(folder.parent)
    assert use(tmp_path / "link") == folder and use(tmp_path / "sticky") is None


@on_posix
def test_a_group_may_write_only_if_it_is_the_users_own(tmp_path, use, monkeypatch):
    use(tmp_path / "cache").chmod(0o770)
    for is_own in (True, False):
        monkeypatch.setattr(cache, "_is_own_group", lambda _, answer=is_own: answer)
        assert bool(use(tmp_path / "cache")) == is_own


def test_a_folder_that_cannot_be_made_is_ignored(tmp_path, use, caplog):
    (tmp_path / "file").touch()
    assert use(tmp_path / "file/cache") is None and use("") is None and not caplog.messages
