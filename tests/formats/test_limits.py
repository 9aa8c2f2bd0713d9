"""Oversized input is refused by a process with little memory and processor time, and before JAX is imported."""

import json

import pytest

from dgpjax.model import limits
from tests.commands import finish, start
from tests.formats.samples import TEXTS, saved

CAPS = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
sys.modules["jax"] = None
"""


def refusal(folder, *arguments):
    return finish(start(folder, *arguments, prelude=CAPS, environment={"OPENBLAS_NUM_THREADS": "1"}), 2)[1]


def problem(tasks=1, resources=1, duration=1, rate=1.0):
    pool = [{"id": f"R{r}", "rate": rate + r / 100} for r in range(resources)]
    return json.dumps({"resources": pool, "tasks": [{"id": f"t{t}", "duration": duration} for t in range(tasks)]})


OVERSIZED = {
    "tasks.json": lambda: problem(tasks=limits.MAX_TASKS + 1),
    "resources.json": lambda: problem(resources=limits.MAX_RESOURCES + 1),
    "time.json": lambda: problem(duration=10**12),
    "horizon.json": lambda: problem(tasks=100, duration=limits.MAX_TIME),
    "money.json": lambda: problem(rate=1e30),
    "nesting.json": lambda: "[" * 10**6,
    "lists.json": lambda: "[" + "[]," * 10**7 + "[]]",
    "jobs.sm": lambda: TEXTS[".sm"].replace("):  7", "):  999999999999"),
    "jobs.rcp": lambda: "999999999999 4\n",
    "resources.rcp": lambda: "3 999999999999\n",
    "links.rcp": lambda: "3 0\n0 999999999999\n",
    "tasks.def": lambda: TEXTS[".def"].replace("11\t9", "5\t1\tQ0: 0\n" * 10**5 + "11\t9"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_problem(tmp_path, name):
    message = refusal(tmp_path, "evolve", "--instances", saved(tmp_path, name, OVERSIZED[name]()))
    assert name in message and "past the limit" in message


def test_a_huge_file(tmp_path):
    with open(tmp_path / "huge.sm", "wb") as file:
        file.truncate(2**33)
    assert "64 MiB" in refusal(tmp_path, "evolve", "--instances", "huge.sm")


def test_costs_that_would_overflow(tmp_path):
    path = saved(tmp_path, "a.json", problem(resources=2, duration=10**7, rate=1e11))
    assert "too large to add up exactly" in refusal(tmp_path, "evolve", "--instances", path)


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["--population", "--tree-height", "--runs", "--generations", "--resources"])
def test_an_oversized_flag(tmp_path, flag):
    path = saved(tmp_path, "a.rcp", TEXTS[".rcp"])
    assert f"{flag} is 1000000000" in refusal(tmp_path, "evolve", "--instances", path, flag, 10**9)
