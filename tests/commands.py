"""Running commands as a user does."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from dgpjax.examples import example_paths

ROOT = Path(__file__).parents[1]
EXAMPLES = [str(path) for path in example_paths()]


def start(folder, *arguments, environment=(), prelude=""):
    variables = {**os.environ, "PYTHONPATH": str(ROOT), **dict(environment)}
    command = [sys.executable, "-c", f"{prelude}\nimport dgpjax.__main__", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, cwd=folder, env=variables, **pipes)


def finish(process, status=0):
    try:
        out, errors = process.communicate(timeout=600)
    finally:
        process.kill()
    assert process.returncode == status and "Traceback" not in errors, errors
    return out, errors


def wait_for(process, folder, pattern):
    while not any(folder.glob(pattern)):
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


def runs_in(folder):
    return json.loads((Path(folder) / "results.json").read_text())["runs"]
