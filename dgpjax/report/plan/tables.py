"""The plan as rows, for the CSV files and the workbook."""

from collections.abc import Sequence
from datetime import date

from dgpjax.planning.plan import Plan

Row = Sequence[str | int | float | date | None]


def schedule_rows(plan: Plan) -> list[Row]:
    return [("task", "name", "person", "start", "finish", "cost"), *plan.stretches]


def tradeoff_rows(curve: Sequence[Plan]) -> list[Row]:
    return [("finish", "makespan", "cost"), *((plan.finish, plan.run.makespan, plan.run.cost) for plan in curve)]


def cost_rows(plan: Plan) -> list[Row]:
    return [
        ("item", "person", "days", "cost"),
        *(("work", share.person, share.days, share.labour) for share in plan.shares if share.days),
        *(("hiring", share.person, None, share.hire) for share in plan.shares if share.hire),
        ("overhead", None, plan.run.makespan, plan.overhead),
        ("total", None, None, plan.run.cost),
    ]
