import os
import signal
import socket
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from tests.app.client import PATIENCE


def test_a_port_that_is_taken_is_refused_with_a_remedy(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--no-browser", "--data", tmp_path, "--port", taken.getsockname()[1]]) == 2
    assert "it is in use or not allowed; choose another" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_the_command_prints_its_address_a_second_start_opens_the_first_and_ctrl_c_ends_it(tmp_path, monkeypatch):
    start = "import signal; signal.signal(2, signal.default_int_handler); from dgpjax.cli.main import run; run()"
    command = [sys.executable, "-c", start, "app", "--no-browser", "--data", str(tmp_path)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=Path(__file__).parents[2]
    ) as app:
        try:
            address = app.stdout.readline().decode().split()[-1]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
                assert b"Try an example" in page.read()
            monkeypatch.setattr("webbrowser.open", (opened := []).append)
            assert main(["app", "--data", tmp_path]) == 0
            assert opened == [address]
        finally:
            app.send_signal(signal.SIGINT)
        # The pipes close only once the workers have ended too.
        assert (app.communicate(timeout=PATIENCE)[1], app.returncode) == (b"", 0)
