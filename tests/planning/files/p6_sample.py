"""The sample P6 schedule, for the tests of both its formats."""

import pytest

from dgpjax.planning.planner import Planner
from tests.planning.files.samples import changed, days, read

STORED = {"A10": "04-06", "A20": "07-14", "A30": "15-16", "A40": "18-21", "A50": "20-21", "A60": "21-21"}


@pytest.fixture
def xer(tmp_path):
    return lambda *changes, **options: read(tmp_path / "shed.xer", changed("sample.xer", *changes), **options)


def dates(project):
    found = days(Planner(project).as_written)
    return {task.id: found[task.id] for task in project.tasks}
