"""The files of a plan."""

from pathlib import Path

from dgpjax.planning.outcome.plan import Plan
from dgpjax.report.plan.planned import Planned


def write_plan(out: Path, plan: Plan) -> list[str]:
    return Planned(plan).write(out)
