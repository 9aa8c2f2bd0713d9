"""What a column's cells look like, which bears a header out or stands in for one."""

import re
from collections.abc import Callable, Sequence
from datetime import date

from dgpjax.planning.files.sheets.cells.currencies import CURRENCY
from dgpjax.planning.files.sheets.cells.dates import ends_of, looks_like_date
from dgpjax.planning.files.sheets.cells.words import YES_OR_NO, key
from dgpjax.planning.files.sheets.grids.grid import Unreadable, Value, text_of

PERIOD = r"(?:([^\W\d_]+)\.? ?)?([0-9]{1,3})"
Test = Callable[[Sequence[Value]], bool]
"""Of a column's cells, or some of them. An empty column passes."""


def _mostly(fits: Callable[[Value], object], share: float = 0.5) -> Test:
    def test(values: Sequence[Value]) -> bool:
        readable = [value for value in values if not isinstance(value, Unreadable)]
        return sum(bool(fits(value)) for value in readable) >= share * len(readable)

    return test


def _matching(pattern: str, share: float = 0.5) -> Test:
    return _mostly(lambda value: not isinstance(value, date) and re.fullmatch(pattern, text_of(value)[:100]), share)


def _is_amount(value: Value) -> bool:
    text = CURRENCY.sub("", text_of(value)[:100].lower())
    is_date = isinstance(value, date) or re.search(r"[0-9][-/.]\w+[-/.][0-9]{2}\b", text)
    return not is_date and bool(re.match(r" ?(?:e|pt?|~)?[.,]?[0-9]", text))


dates = _mostly(lambda value: looks_like_date(ends_of(value)[0]), 0.4)
_whole_dates = _mostly(
    lambda v: isinstance(v, date) or (re.search(r"[0-9]\D+[0-9]", text_of(v)) and looks_like_date(v))
)
spans = _mostly(lambda value: all(map(looks_like_date, ends_of(value))))
amounts = _mostly(_is_amount)
yes_or_no = _mostly(lambda value: key(text_of(value)[:100]) in YES_OR_NO, 0.9)
percentages = _matching(r"[0-9]{1,3}(?:[.,][0-9]+)? ?%?")
periods = _matching(PERIOD, 0.8)
signed = _matching(r"[-+−]? ?[0-9].*")
levels = _matching(r"[0-9]{1,2}(?:[.,]0+)?", 0.9)
link_types = _matching(r"(?i)(?:pr_)?[fs]{2}|(?:finish|start).*")
shares_by_id = _matching(r"[0-9]+:[0-9.,]+(?:;.*)?")
_codes = _matching(r"\S{0,20}[0-9]\S{0,20}|[A-Z]{1,3}", 0.7)
_dotted = _matching(r"\w{1,12}(?:\.\w{1,6})*\.?", 0.7)
_worded = _matching(r"(?s).*[^\W\d_].*")


def are_distinct(values: Sequence[Value]) -> bool:
    return len(set(values)) >= 0.8 * len(values)


def ids(values: Sequence[Value]) -> bool:
    return _codes(values) and are_distinct(values)


def outline_numbers(values: Sequence[Value]) -> bool:
    """P6 gives each activity the code of its group, which is no outline."""
    return _dotted(values) and are_distinct(values)


def words(values: Sequence[Value]) -> bool:
    return not values or (_worded(values) and not _whole_dates(values))


def names(values: Sequence[Value]) -> bool:
    return words(values) and not (len(values) > 3 and yes_or_no(values))


def references(values: Sequence[Value]) -> bool:
    return not values or not _mostly(lambda value: isinstance(value, date) or key(text_of(value)) in ("yes", "no"))(
        values
    )


def progress(values: Sequence[Value]) -> bool:
    return percentages(values) or yes_or_no(values)
