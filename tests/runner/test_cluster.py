"""Two real processes on the loopback address."""

import contextlib
import signal
import socket

import pytest

from dgpjax.cli.main import main
from dgpjax.runner.execution.cluster import Cluster
from tests.commands import EXAMPLES, finish, runs_in, start, wait_for

SEARCH = ["evolve", "--instances", *EXAMPLES]


def two_processes(folder, *arguments, prelude=""):
    """The second has two devices to the first's one."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        flags = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--num-processes", 2, "--process-id"]
    (folder / "elsewhere").mkdir(exist_ok=True)
    return [
        start(place, *arguments, *flags, rank, prelude=prelude, environment={"JAX_NUM_CPU_DEVICES": str(1 + rank)})
        for rank, place in enumerate((folder, folder / "elsewhere"))
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("method", "step"), [("dgp", 10), ("hybrid", 50)])
def test_a_checkpoint_moves_between_one_device_two_devices_and_two_unequal_processes(tmp_path, method, step):
    def search(steps):
        instances = EXAMPLES[: 1 + (method == "dgp")]
        return ["evolve", "--instances", *instances, "--method", method, "--generations", steps * step, "--resume"]

    finish(start(tmp_path, *search(1), "--threads", 1))
    for process in two_processes(tmp_path, *search(2)):
        finish(process)
    assert not any((tmp_path / "elsewhere").iterdir())
    finish(start(tmp_path, *search(3), environment={"JAX_NUM_CPU_DEVICES": "2"}))
    finish(start(tmp_path, *search(3), "--threads", 1, "--out", "alone"))
    assert_same_as_alone(tmp_path)


def assert_same_as_alone(folder):
    assert runs_in(folder / "results") == runs_in(folder / "alone")
    assert (folder / "results/history.csv").read_text() == (folder / "alone/history.csv").read_text()


@pytest.mark.slow
def test_the_islands_of_one_run_may_be_in_two_processes(tmp_path):
    search = ["evolve", "--instances", EXAMPLES[0], "--method", "hybrid", "--generations", 3, "--threads", 1]
    assert main([*search, "--out", tmp_path / "alone", "--no-checkpoint"]) == 0
    for process in two_processes(tmp_path, *search, "--checkpoint-every", 1):
        finish(process)
    assert_same_as_alone(tmp_path)


@pytest.mark.slow
def test_a_refusal_reaches_every_process(tmp_path):
    finish(start(tmp_path, *SEARCH))
    for process in two_processes(tmp_path, *SEARCH, "--seed", 1, "--resume"):
        assert "--seed was 0" in finish(process, 2)[1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("victim", "fate", "words"),
    [(0, signal.SIGKILL, "was lost"), (1, signal.SIGSTOP, "has not answered")],
)
def test_when_a_process_dies_or_freezes_the_other_stops_and_the_search_resumes(tmp_path, victim, fate, words):
    search = ["evolve", "--instances", *EXAMPLES[:2], "--generations", 400]
    # Time jumps once the victim is frozen, so the test neither waits nor takes a slow machine for a silent one.
    impatient = f"""
import os, time, dgpjax.runner.execution.cluster as exchange
exchange.monotonic = lambda: time.monotonic() * (100 if os.path.exists({str(tmp_path / "frozen")!r}) else 1)"""
    processes = two_processes(tmp_path, *search, "--checkpoint-every", 10, prelude=impatient)
    try:
        wait_for(processes[0], tmp_path, "checkpoints/results/current/batch-0/step-*")
        processes[victim].send_signal(fate)
        if fate == signal.SIGSTOP:
            (tmp_path / "frozen").touch()
        message = finish(processes[1 - victim], 1)[1]
    finally:
        processes[victim].kill()
        processes[victim].communicate()
    assert words in message and "--resume" in message and "stack trace" not in message
    with contextlib.chdir(tmp_path):
        assert main([*search, "--resume"]) == main([*search, "--no-checkpoint", "--out", "alone"])
    assert runs_in(tmp_path / "results") == runs_in(tmp_path / "alone")


@pytest.mark.slow
def test_a_port_in_use_is_refused(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        flags = ["--coordinator", f"127.0.0.1:{taken.getsockname()[1]}", "--num-processes", 2, "--process-id", 0]
        assert "give a free port" in finish(start(tmp_path, *SEARCH, *flags), 2)[1]


def test_jobs_are_dealt_in_proportion_to_the_devices():
    assert Cluster().owners(4, [2, 2]) == [0, 1, 0, 1]
    assert sorted(Cluster().owners(16, [2, 6])) == [0] * 4 + [1] * 12
