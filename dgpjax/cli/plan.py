"""`dgpjax plan`."""

import argparse
import sys
from pathlib import Path

from dgpjax.model.execution import DEVICES
from dgpjax.model.settings import from_keywords
from dgpjax.planning.budget import DEFAULT_SECONDS, Budget, Watch
from dgpjax.planning.files.sheets.cells.dates import DATE_ORDERS
from dgpjax.planning.findings import listed
from dgpjax.planning.options import Options
from dgpjax.planning.pipeline import Request
from dgpjax.report.plan.console import note_lines
from dgpjax.report.plan.folder import prepare_folder
from dgpjax.report.plan.planned import Planned

_PAGE = "report.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "project",
        type=Path,
        nargs="+",
        help="a file of MS Project, Primavera P6, GanttProject or another planning program, a task list in a "
        "spreadsheet, a folder with tasks.csv, or a problem file; several projects share their people",
    )
    parser.add_argument("--out", type=Path, default=Path("plan"), metavar="DIR", help="default plan")
    _add_aims(parser.add_argument_group("the plan"))
    _add_risk(parser.add_argument_group("risk"))
    _add_inputs(parser.add_argument_group("more input"))
    _add_reading(parser.add_argument_group("reading"))
    search = parser.add_argument_group("search")
    budget = search.add_mutually_exclusive_group()
    budget.add_argument("--time-limit", type=float, metavar="SECONDS", help=f"default {DEFAULT_SECONDS}")
    budget.add_argument("--generations", type=int, metavar="N", help="a fixed budget, for a result that repeats")
    search.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    search.add_argument("--device", choices=DEVICES, default="auto", help="auto: the GPUs where they prove faster")


def _add_aims(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--start", metavar="DATE", help="the first day, such as 2027-01-04 (default: the file's own)")
    group.add_argument("--deadline", metavar="DATE", help="the last day that may be worked (default: none)")
    group.add_argument("--today", metavar="DATE", help="keep what is done, and plan the rest from this day")
    group.add_argument(
        "--overhead", metavar="AMOUNT", help="what each working day costs (default 0), or pool: the sum of all rates"
    )
    group.add_argument("--reassign", action="store_true", help="let unstarted one-person tasks change hands")
    group.add_argument(
        "--ignore-dates", action="store_true", help="let tasks that only a date places start sooner; constraints hold"
    )
    group.add_argument("--pausable", action="store_true", help="tasks may be paused unless their row says no")
    group.add_argument("--hire", action="store_true", help="add the people that it takes to keep the date")


def _add_risk(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--risk", action="store_true", help="simulate uncertain durations: how likely is the date?")
    group.add_argument("--confidence", metavar="PERCENT", help="the cheapest plan that keeps the deadline this often")
    group.add_argument(
        "--spread", metavar="LOW..HIGH", help="for tasks without estimates (default --spread=-10%%..+40%%)"
    )
    group.add_argument("--distribution", choices=("triangular", "pert", "uniform"), help="default triangular")
    group.add_argument("--correlation", metavar="R", help="from 0 to 1: how far tasks run late together (default 0)")
    group.add_argument("--futures", type=int, metavar="N", help="how many futures to simulate")


def _add_inputs(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--people", type=Path, metavar="FILE", help="a sheet of rates, skills and days off")
    group.add_argument(
        "--bookings", type=Path, metavar="FILE", help="a sheet of leave and commitments, or another project's file"
    )
    group.add_argument("--holidays", metavar="CODE", help="the public holidays of a country or region: US, DE-BY")
    group.add_argument("--edits", type=Path, metavar="FILE", help="what-ifs on tasks and people, as the app saves them")


def _add_reading(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--workdays", metavar="DAYS", help="for sheets and problem files (default Mon-Fri)")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read a date such as 03/04/2027")
    group.add_argument(
        "--column", action="append", default=[], metavar="FIELD=HEADER", help="what a column holds; may be repeated"
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook that holds the tasks")
    group.add_argument(
        "--project", dest="project_name", metavar="NAME", help="the project to plan, where a file holds several"
    )
    group.add_argument("--encoding", metavar="NAME", help="the code page of text files (default: detected)")
    group.add_argument("--classic", action="store_true", help="read a .sm, .rcp or .def file as it was published")


def run(args: argparse.Namespace) -> int:
    options = from_keywords(Options, vars(args))
    request = Request(
        args.project if len(args.project) > 1 else args.project[0], options, from_keywords(Budget, vars(args))
    )
    prepare_folder(args.out, request.inputs, request.project.name)
    for line in note_lines(request.project):
        print(line, file=sys.stderr)
    planned = Planned(request.plan(Watch(bar=True)), request.inputs)
    print(planned)
    names = planned.write(args.out)
    others = listed((name for name in names if name != _PAGE), most=12)
    print(f"\nOpen {args.out / _PAGE}. Beside it are {others}." if _PAGE in names else f"\n{args.out} has {others}.")
    if not request.project.dated and "plan.xml" in names:
        print("plan.xml counts each time unit as a working day from today; --start sets another day.")
    return 3 if not planned.in_time else 1 if planned.unwritten else 0
