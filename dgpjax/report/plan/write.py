"""The files of a plan."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from dgpjax.formats import genotypes
from dgpjax.formats.atomic import write_atomically
from dgpjax.formats.csv_out import csv_text
from dgpjax.model.errors import InputError
from dgpjax.planning.advice import Advice, advice_for
from dgpjax.planning.files.formats import writers
from dgpjax.planning.outcome.plan import Plan
from dgpjax.planning.wording import Wording
from dgpjax.report.plan import tables
from dgpjax.report.plan.changes import explained
from dgpjax.report.plan.page.document import page_html
from dgpjax.report.plan.summary import summary
from dgpjax.report.plan.workbook import workbook_bytes

CSV_VERSION = 2
_WRITTEN = (
    *(
        "report.html",
        "plan.json",
        "schedule.csv",
        "changes.csv",
        "tradeoff.csv",
        "schedule.xlsx",
        "plan.xml",
        "plan.gan",
    ),
    *("results.json", "summary.csv", "history.csv", genotypes.FILE_NAME, "problems/*.json"),
)


def refuse_to_overwrite(inputs: Iterable[Path], out: Path) -> None:
    """Compares the files themselves, so that links and a file system that ignores case change nothing."""
    sources = [path for path in inputs if path.is_file()]
    for path in (path for pattern in _WRITTEN for path in out.glob(pattern) if path.is_file()):
        if any(map(path.samefile, sources)):
            raise InputError(f"--out {out} would replace the input {path}; choose another folder")


def write_plan(out: Path, plan: Plan, inputs: Iterable[Path] = (), advice: Advice | None = None) -> list[str]:
    """Returns the names of the files, the page first. `advice` saves working it out again."""
    refuse_to_overwrite(inputs, out)
    words = Wording(plan)
    changes = explained(words)
    schedule, changed, tradeoff = (
        tables.schedule_rows(plan),
        tables.change_rows(words, changes),
        tables.tradeoff_rows(plan),
    )
    sheets = {"Schedule": schedule, "Costs": tables.cost_rows(plan.planned), "Trade-off": tradeoff}
    if plan.as_written:
        sheets |= {"Changes": changed, "Overloads as written": tables.overload_rows(plan, plan.as_written)}
    files: dict[str, str | bytes] = {
        "report.html": page_html(words, changes, advice or advice_for(plan)),
        "schedule.csv": _versioned(schedule),
        "schedule.xlsx": workbook_bytes(sheets),
        "changes.csv": _versioned(changed),
        "tradeoff.csv": _versioned(tradeoff),
    }
    files |= {name: content() for name, content in writers(plan).items()}
    files["plan.json"] = json.dumps(summary(plan), indent=2) + "\n"
    for name, content in files.items():
        write_atomically(out / name, content)
    return list(files)


def _versioned(rows: Sequence[tables.Row]) -> bytes:
    text = csv_text([(*rows[0], "version"), *((*row, CSV_VERSION) for row in rows[1:])])
    return text.encode(errors="replace")
