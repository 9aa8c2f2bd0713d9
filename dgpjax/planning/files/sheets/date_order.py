"""What the sheets show of the order of day and month."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date

from dgpjax.planning.files.sheets.cells.dates import Dates, ends_of, readings
from dgpjax.planning.files.sheets.grids.grid import Value
from dgpjax.planning.files.sheets.headers import contents
from dgpjax.planning.files.sheets.headers.kinds import DATE_FIELDS, PEOPLE_DATES
from dgpjax.planning.files.sheets.headers.table import Table
from dgpjax.planning.findings import CellError, Findings
from dgpjax.planning.options import Options

_DATED = (*DATE_FIELDS, *PEOPLE_DATES, "dates", "from", "to")
_EXAMPLES = {"dmy": "31/12/2026", "mdy": "12/31/2026"}


def date_samples(tables: Collection[Table], options: Options) -> tuple[Value, ...]:
    """The dates that are text, in unused columns too, with an example of the order that the durations imply."""
    samples = [end for table in tables for value in table.values(*_DATED) for end in ends_of(value)]
    for table in tables:
        for index, values in table.unused().items():
            if "/" in str(values[0]) or "date" in table.headers.get(index, "").lower() or len(str(values[0])) > 7:
                samples += [row.cells.get(index, "") for row in table.rows] if contents.dates(values) else []
    samples = [sample for sample in dict.fromkeys(samples) if isinstance(sample, str)]
    if not Dates(options.date_order, samples).is_settled:
        samples += [_EXAMPLES[order] for table in tables if (order := _implied_order(table))]
    return tuple(samples)


def dates_of(samples: Iterable[Value], options: Options, findings: Findings) -> Dates:
    return Dates(options.date_order, samples, given_start(samples, options), findings.notice)


def own_dates(table: Table, options: Options) -> Dates:
    """A file that a flag names may have been saved on another machine, so it must settle its own dates."""
    return dates_of(date_samples([table], options), options, table.findings)


def given_start(samples: Iterable[Value], options: Options) -> date | None:
    """A fault in it is reported with those of the other flags."""
    typed = Dates(options.date_order, [*samples, options.start or "", options.deadline or ""])
    return options.read("start", typed.read, None, Findings())


def _implied_order(table: Table) -> str | None:
    """The one under which tasks end after they start and about when their durations say, if the other fails."""
    misfits = dict.fromkeys(_EXAMPLES, 0)
    numbers = table.numbers(5, "duration")
    for row in table.rows if table.has("start") and table.has("finish") else ():
        starts, finishes = (readings(v) if isinstance(v := row.value(f), str) else {} for f in ("start", "finish"))
        days = None
        with suppress(CellError):
            days = numbers.length(row.value("duration") or "").in_days(5)
        for order in misfits.keys() & starts.keys() & finishes.keys():
            span = (finishes[order] - starts[order]).days
            misfits[order] += span < 0 or (days is not None and not days - 1 <= span <= 1.4 * days + 4)
    best, other = sorted(misfits, key=misfits.__getitem__)
    if 4 * misfits[best] + 2 > misfits[other]:
        return None
    table.findings.notice(
        f"The dates of {table.place} are read as {_EXAMPLES[best]} is, which fits the tasks' lengths; "
        f"--date-order {other} reads them the other way"
    )
    return best
