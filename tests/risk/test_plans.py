"""`plan --risk` and `plan --confidence`."""

import csv
import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import dgpjax
from dgpjax.cli.main import main
from dgpjax.planning.budget import Budget, Watch
from dgpjax.planning.options import Options
from dgpjax.planning.pipeline import Request
from dgpjax.planning.risk.analysis import analyse
from dgpjax.planning.risk.assumptions import Assumptions, Range
from dgpjax.planning.risk.futures import Futures

CASES = Path(__file__).with_name("cases")
SHEETS = Path(__file__).parents[1] / "sheets/cases"
HEAD = "ID,Task,Optimistic,Most Likely,Pessimistic,Predecessors,Resource Names\n"
START = "2027-03-01"


def planned(path, **flags):
    return Request(path, Options(**{"start": START, "risk": True, **flags}), Budget(generations=0)).plan()


def sheets(folder, tasks, **others):
    for name, text in {"tasks": tasks, **others}.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.mark.parametrize(
    "case", list(csv.DictReader((CASES / "expected.csv").read_text().splitlines())), ids=lambda c: c["input"]
)
def test_the_cases_worked_by_hand(case, tmp_path):
    assert main(["plan", CASES / case["input"], *case["flags"].split(), "--out", tmp_path]) == 0
    risk = json.loads((tmp_path / "plan.json").read_text())["risk"]
    p50, p80, chance = map(float, re.findall(r"\d+\.\d+", case["also"]))
    assert [risk["days"]["p50"], risk["days"]["p80"]] == pytest.approx([p50, p80], abs=0.3)
    assert risk["chance"] == pytest.approx(chance, abs=0.02)


@pytest.mark.parametrize(
    ("flags", "mean", "p90"),
    [
        ({"distribution": "uniform"}, 102.5, 102.5 + 1.2816 * 4.5 * (10 / 12) ** 0.5),
        ({"distribution": "uniform", "correlation": "1"}, 102.5, 120.5),
        (
            {"distribution": "pert"},
            605 / 6,
            605 / 6 + 1.2816 * (10 * (10 + 1 / 12 - 8) * (12.5 - 10 - 1 / 12) / 7) ** 0.5,
        ),
    ],
)
def test_distributions_and_a_common_cause(flags, mean, p90):
    days = planned(CASES / "series.csv", **flags).risk.days
    assert days.mean == pytest.approx(mean, abs=0.02) and days.percentiles[90] == pytest.approx(p90, abs=0.2)


def test_criticality_the_tornado_and_milestones(tmp_path):
    rows = '1,Dig,8,10,18,,Ann\n2,Order,2,2,2,,Bob\n3,Pour,5,5,5,2,Ann\n4,Sweep,1,1,2,,Cat\n5,Done,,0,,"1,3",\n'
    risk = planned(sheets(tmp_path, HEAD + rows)).risk
    assert risk.criticality["1"] == risk.criticality["3"] == risk.criticality["5"] == 1 and risk.criticality["4"] == 0
    assert [(bar.task, round(bar.short, 1), round(bar.long, 1)) for bar in risk.tornado] == [("1", -4, 6)]
    assert risk.milestones == (("5", risk.finish[50], risk.finish[80], risk.finish[90]),)


def test_wages_follow_the_remaining_work_and_the_overhead_the_days(tmp_path):
    tasks = "ID,Task,Duration,Resource Names,% Complete,Start\n1,Build,20,Ann,50%,2027-03-01\n"
    folder = sheets(tmp_path, tasks, people="Name,Rate\nAnn,100/day\n")
    plan = planned(folder, spread="0%..+100%", distribution="uniform", overhead="10")
    assert plan.risk.days.percentiles[::100] == pytest.approx((20, 30), abs=0.01)
    assert plan.planned.cost == 2200 and plan.risk.cost.mean == pytest.approx(2200 + 5 * 110, abs=0.5)


@pytest.mark.slow
def test_an_overrun_waits_out_leave_and_days_off_far_past_the_plan(tmp_path):
    folder = sheets(
        tmp_path,
        HEAD + "1,Build,4,4,40,,Ann\n",
        people="Name,Days off\nAnn,Fri\n",
        bookings="Person,From,To\nAnn,2027-03-08,2027-03-19\n",
    )
    plan = planned(folder, distribution="uniform")
    assert [str(day) for day in (plan.planned.last_day, plan.risk.finish[1], plan.risk.finish[100])] == [
        "2027-03-04",
        "2027-03-22",
        "2027-05-20",
    ]


def assert_no_spread_gives_the_plan(plan):
    futures = Futures(plan, Assumptions(Range(1, 1)))
    batch = futures.carry_out(np.ones((len(futures.rows), 1)))
    days = {task: futures.day_of(batch.finish[node, 0], task) for task, node in futures.last_node.items()}
    assert batch.finish[:, 0].tolist() == futures.planned_finish.tolist()
    assert days == {task: plan.planned.slots[task].last_day for task in days}
    assert futures.costs(batch, futures.days(batch))[0] == pytest.approx(float(plan.planned.cost))


@pytest.mark.parametrize("name", ["dated", "elapsed", "finish-finish", "hours", "lead", "progress", "saturday", "team"])
def test_no_spread_gives_the_plan_itself(name):
    plan = planned(SHEETS / name, spread="0%..0%", futures=10)
    assert plan.risk.chance == 1 and set(plan.risk.finish) == {plan.planned.last_day} and not plan.risk.tornado
    assert_no_spread_gives_the_plan(plan)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["02.xer", "07.xer"])
def test_no_spread_gives_a_real_plan_itself(shared, name):
    assert_no_spread_gives_the_plan(planned(shared / "projects/p6" / name, start=None, risk=False))


@pytest.mark.slow
def test_memory_does_not_grow_with_the_futures():
    plan, peaks = planned(CASES / "series.csv"), []
    for count in (3000, 60_000):
        tracemalloc.start()
        analyse(Futures(plan, Assumptions(futures=count)), 0, Watch())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


@pytest.fixture
def choice(tmp_path):
    """Ann is cheap, Bob twice as fast and dearer. Only the tunnel is risky."""
    rows = "1,Tunnel,18,20,40,,\n2,Paint,20,20,20,1,\n"
    return sheets(tmp_path, HEAD + rows, people="Name,Rate,Speed\nAnn,100/day,1\nBob,300/day,2\n")


def test_the_cheapest_safe_plan_speeds_up_only_what_it_must(choice):
    plan = planned(choice, deadline="2027-04-28", confidence="80", reassign=True)
    safety = plan.risk.safety
    assert [plan.planned.slots[task].people for task in "12"] == [("Ann",), ("Bob",)]
    assert safety.reached and plan.risk.chance == pytest.approx(1 - 7**2 / (22 * 20), abs=0.01)
    assert (safety.plain_cost, plan.planned.cost) == (4000, 5000) and safety.plain_chance < 0.4
    assert "1,000.00 more" in safety.verdict and not plan.breaches and plan.least_cost is None


def test_a_safe_plan_hires(tmp_path):
    folder = sheets(
        tmp_path, HEAD + "1,A,8,10,18,,Fitter\n2,B,8,10,18,,Fitter\n", people="Name,Hire cost\nFitter,500\n"
    )
    plan = planned(folder, deadline="2027-03-29", confidence="80", hire=True)
    assert (
        plan.planned.hires == {"Fitter": 1} and plan.risk.chance == 1 and plan.staffing.curve[-1].hires == {"Fitter": 1}
    )


def test_a_confidence_that_no_plan_reaches():
    result = dgpjax.plan(CASES / "one.csv", start=START, deadline="2027-07-16", confidence=90)
    assert not result.in_time
    assert "No plan was found that keeps the deadline in 90% of futures" in " ".join(str(result).split())
    assert "move the deadline to 2027-08-06" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--risk", "--spread=-120%..+40%"], "--spread: a task cannot be 120% shorter"),
        (["--risk", "--spread=+5%..+40%"], "leaves out the planned duration"),
        (["--risk", "--spread", "wide"], "write it like --spread=-10%..+40%"),
        (["--risk", "--correlation", "2"], "give a number from 0 to 1"),
        (["--risk", "--futures", 10**7], "give a whole number from 1 to 1,000,000"),
        (["--futures", 100], "add --risk"),
        (["--confidence", "80"], "there is no deadline"),
        (["--confidence", "0.8", "--deadline", "2027-08-01"], "give a percentage above 1"),
    ],
)
def test_bad_flags(flags, message, tmp_path, capsys):
    assert main(["plan", CASES / "one.csv", "--start", START, *flags, "--out", tmp_path]) == 2
    assert message in capsys.readouterr().err


def test_estimates_out_of_order_are_refused(tmp_path, capsys):
    path = sheets(tmp_path, HEAD + "1,Dig,12,10,18,,\n") / "tasks.csv"
    assert main(["plan", path, "--start", START, "--risk", "--out", tmp_path / "out"]) == 2
    assert re.search(r"tasks.csv.*optimistic", capsys.readouterr().err, re.I | re.S)


@pytest.mark.slow
def test_the_example_in_the_docs(tmp_path, capsys):
    page = (Path(__file__).parents[2] / "docs/risk.md").read_text(encoding="utf-8")
    tasks, people, risky, safe = page[page.index("## A worked") :].split("```\n")[1:8:2]
    command = ["plan", sheets(tmp_path, tasks, people=people), "--start", START, "--deadline", "2027-03-30"]
    for flags, shown in ((["--risk"], risky), (["--confidence", 80], safe)):
        assert main([*command, *flags, "--out", tmp_path / "out"]) == 0
        printed = " ".join(capsys.readouterr().out.split())
        for line in shown.splitlines():
            assert line.startswith("$") or " ".join(line.removesuffix("...").split()) in printed
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
