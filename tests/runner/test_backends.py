"""Each `--device` where CUDA is missing, broken or the default, with a mock plug-in."""

import os
import subprocess
import sys
from pathlib import Path

import jax
import pytest

from dgpjax.cli.main import main
from tests.commands import EXAMPLES, ROOT, finish, start

EVALUATE = ["evaluate", "--instances", EXAMPLES[0], "--strategy", "fastest"]
CUDA_SAYS = "CUDA_ERROR_SYSTEM_DRIVER_MISMATCH"
pytestmark = pytest.mark.skipif(jax.default_backend() == "gpu", reason="there is a real GPU")


def with_cuda(state, platforms=""):
    paths = os.pathsep.join(map(str, (ROOT, Path(__file__).parent / "plugins")))
    return {"PYTHONPATH": paths, "MOCK_CUDA": state, "JAX_PLATFORMS": platforms}


def run_program(source, environment):
    header = f"import dgpjax, jax, pytest\nproblem = dgpjax.read({EXAMPLES[0]!r})\n"
    header += "def solve(device): return dgpjax.solve(problem, method='greedy-time', device=device)\n"
    command = [sys.executable, "-c", header + source]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    return done.stderr


def test_asking_for_a_missing_gpu_gives_the_install_line(capsys):
    assert main([*EVALUATE, "--device", "gpu"]) == 2 and "jax[cuda12]" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("state", "platforms"), [("broken", ""), ("broken", "cuda,cpu"), ("unloadable", "")])
def test_the_cpu_works_beside_a_broken_cuda_whose_message_is_shown(state, platforms):
    source = f"""
assert solve("cpu").runs == solve("auto").runs
pytest.raises(dgpjax.InputError, solve, "gpu").match("{CUDA_SAYS}")
assert jax.config.jax_platforms == {platforms!r}"""
    (line,) = run_program(source, with_cuda(state, platforms)).splitlines()
    assert "so the CPU is used" in line and CUDA_SAYS in line


@pytest.mark.slow
def test_a_search_on_the_cpu_leaves_the_default_gpu_alone_and_in_place():
    source = """
on_cpu = solve("cpu")
from jax_plugins.mock_cuda import clients
assert jax.default_backend() == "gpu" and not clients[0].live_executables()
assert solve("auto").device == on_cpu.device and not clients[0].live_executables()
on_gpu = solve("gpu")
assert on_gpu.device.startswith("GPU") and on_gpu.runs == on_cpu.runs and clients[0].live_executables()"""
    assert run_program(source, with_cuda("works")) == ""


@pytest.mark.slow
def test_a_command_on_the_cpu_does_not_start_cuda(tmp_path):
    command = ["evaluate", "--instances", EXAMPLES[0], "--strategy", "fastest", "--device", "cpu"]
    assert "CUDA" not in finish(start(tmp_path, *command, environment=with_cuda("broken", "cuda")))[1]
