"""The files of a plan."""

from collections.abc import Sequence
from pathlib import Path

from dgpjax.formats import genotypes
from dgpjax.formats.atomic import write_atomically
from dgpjax.formats.csv_out import csv_text
from dgpjax.model.errors import InputError
from dgpjax.planning.advice import Advice
from dgpjax.planning.plan import Plan
from dgpjax.planning.sheets.source import input_files
from dgpjax.planning.working_days import MAX_DAYS
from dgpjax.report.plan.mspdi import mspdi_bytes
from dgpjax.report.plan.page import page_html
from dgpjax.report.plan.tables import cost_rows, schedule_rows, tradeoff_rows
from dgpjax.report.plan.workbook import workbook_bytes

_WRITTEN = (
    *("report.html", "schedule.csv", "schedule.xlsx", "tradeoff.csv", "plan.xml"),
    *("results.json", "summary.csv", "history.csv", genotypes.FILE_NAME, "problems/*.json"),
)


def refuse_to_overwrite(source: Path, out: Path) -> None:
    """Compares the files themselves, so that links and a file system that ignores case change nothing."""
    sources = input_files(source)
    for path in (path for pattern in _WRITTEN for path in out.glob(pattern) if path.is_file()):
        if any(map(path.samefile, sources)):
            raise InputError(f"--out {out} would replace the input {path}; choose another folder")


def write_plan(out: Path, plan: Plan, curve: Sequence[Plan], advice: Advice | None) -> list[str]:
    """Returns the names of the files. `curve` holds `plan`."""
    schedule, tradeoff = schedule_rows(plan), tradeoff_rows(curve)
    files: dict[str, str | bytes] = {
        "report.html": page_html(plan, curve, advice),
        "schedule.csv": csv_text(schedule),
        "schedule.xlsx": workbook_bytes({"Schedule": schedule, "Costs": cost_rows(plan), "Trade-off": tradeoff}),
        "tradeoff.csv": csv_text(tradeoff),
    }
    if plan.run.makespan <= MAX_DAYS:
        files["plan.xml"] = mspdi_bytes(plan)
    else:
        (out / "plan.xml").unlink(missing_ok=True)  # it would be of an earlier plan
    for name, content in files.items():
        write_atomically(out / name, content)
    return list(files)
