"""A command's output goes wherever it is sent."""

import errno
import io
import sys

import pytest

from dgpjax.cli import main
from tests.commands import start


def test_a_closed_pipe_ends_a_command_quietly(tmp_path):
    process = start(tmp_path, "generate", "--out", "made")
    process.stdout.close()
    with process.stderr as errors:
        assert (errors.read(), process.wait()) == ("", 141)


@pytest.mark.parametrize("platform", ["win32", "linux"])
def test_windows_has_its_own_error_for_a_closed_pipe(monkeypatch, platform):
    monkeypatch.setattr(sys, "platform", platform)
    assert main._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument")) == (platform == "win32")
    assert not main._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


@pytest.mark.parametrize(("platform", "written"), [("win32", "Ż".encode()), ("linux", rb"\u017b")])
def test_redirected_output_keeps_every_name(monkeypatch, platform, written):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    main._take_any_text(stream)
    stream.write("Ż")
    assert stream.buffer.getvalue() == written
