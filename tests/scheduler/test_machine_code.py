import subprocess
import sys
from itertools import count

import pytest

from dgpjax.scheduler.arrays import shape_of
from dgpjax.scheduler.scalar import machine_code
from dgpjax.scheduler.scalar.placer import variant_of
from tests.commands import ROOT
from tests.random_problems import general_problem

VARIANT = variant_of(shape_of(general_problem(0), placer="profiles"))


@pytest.fixture
def numbered_code(monkeypatch, tmp_path):
    """Each compilation gives other code."""
    monkeypatch.setenv("DGPJAX_CACHE_DIR", str(tmp_path / "a [b]* żółw"))
    numbers = count()
    monkeypatch.setattr(machine_code, "_compiled", lambda variant: b"code %d" % next(numbers))


@pytest.mark.parametrize("damage", [lambda code: b"", lambda code: code[:-1], lambda code: code[:-1] + b"9"])
def test_code_is_kept_until_it_is_damaged(numbered_code, tmp_path, damage):
    assert [machine_code.object_code(VARIANT) for _ in range(2)] == [b"code 0"] * 2
    (entry,) = tmp_path.glob("*/*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [machine_code.object_code(VARIANT) for _ in range(2)] == [b"code 1"] * 2
    assert machine_code.object_code(VARIANT._replace(team=2)) == b"code 2"


def test_a_cache_that_cannot_be_written_only_costs_time(numbered_code, tmp_path):
    (tmp_path / "a [b]* żółw").touch()
    assert [machine_code.object_code(VARIANT) for _ in range(2)] == [b"code 0", b"code 1"]


@pytest.mark.slow
def test_kept_code_runs_without_numba():
    machine_code.object_code(VARIANT)
    script = """
import sys, jax, numpy
from dgpjax.scheduler.arrays import pack, shape_of
from dgpjax.scheduler.serial import Plans, schedule
from tests import random_problems, reference
problem = random_problems.general_problem(0)
shape = shape_of(problem, placer="profiles")
done = jax.jit(schedule)(pack(problem, shape), Plans(numpy.zeros((32, 1), numpy.int16)))
print(done.cost[0] == reference.outcome(problem, [0] * 6).cost, "numba" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "True False\n", done.stderr
