"""Dates and weekdays, however they are spelled."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError
from dgpjax.planning.sheets.grid import Value, text_of
from dgpjax.planning.working_days import WEEKDAYS

DATE_ORDERS = ("dmy", "mdy", "ymd")
YEARS = range(1970, 2200)
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)

_TIME = re.compile(r"(?:t|,? )[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+][0-9:]{2,5})?$")
_ORDINAL = re.compile(r"(?<=[0-9])(?:st|nd|rd|th)\b(?: of\b)?")


def _named(word: str, names: tuple[str, ...], shortest: int) -> int | None:
    matches = (number for number, name in enumerate(names) if name.lower().startswith(word))
    return next(matches, None) if len(word) >= shortest else None


def _date(fields: list[str], order: str) -> date | None:
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        with suppress(ValueError):
            return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    return None


def _readings(text: str, year_first: bool) -> dict[str, date]:
    """What `text` can mean, by order of fields. The key is empty where the spelling leaves no choice."""
    if len(text) > 60:
        return {}
    text = _ORDINAL.sub("", _TIME.sub("", text.lower()))
    if re.search(r"[^a-z0-9 ,./\-–]", text):
        return {}
    fields = re.findall("[a-z]+|[0-9]+", text)
    weekday = _named(fields[0], WEEKDAYS, 3) if fields else None
    if weekday is not None:
        del fields[0]
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) != 3:
        return {}
    if len(fields[0]) == 4 and fields[0].isdigit():
        orders = {"": "ymd"}
    elif fields[0].isalpha():
        orders = {"": "mdy"}
    elif year_first and len(fields[2]) <= 2:
        orders = {"": "ymd"}
    else:
        orders = {"": "dmy"} if fields[1].isalpha() else {"dmy": "dmy", "mdy": "mdy"}
    if "" in orders and (month := _named(fields[orders[""].index("m")], MONTHS, 3)) is not None:
        fields[orders[""].index("m")] = str(month + 1)
    found = {key: _date(fields, order) for key, order in orders.items()}
    return {key: day for key, day in found.items() if day and weekday in (None, day.weekday())}


class Dates:
    """Reads the dates of one input, in which `order` or else the `samples` settle what 03/04/2027 means."""

    def __init__(self, order: str | None, samples: Iterable[Value] = ()) -> None:
        self._order = order
        self._evidence: dict[str, str] = {}
        for sample in dict.fromkeys(samples):
            if isinstance(sample, str) and len(readings := _readings(sample, False)) == 1 and "" not in readings:
                self._evidence.setdefault(next(iter(readings)), sample)

    def read(self, value: Value) -> date:
        day = value if isinstance(value, date) else self._parse(text_of(value))
        if day.year not in YEARS:
            raise CellError(f"{day} is not in the years {YEARS[0]} to {YEARS[-1]}; correct the year")
        return day

    def _parse(self, text: str) -> date:
        readings = _readings(text, self._order == "ymd")
        if not readings and re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
            raise CellError(f"{shown(text)} is a spreadsheet's day number; format the column as dates and save again")
        if not readings:
            raise CellError(f"{shown(text)} is not a date, or not that weekday; write it like 2027-04-03")
        if self._order and "" not in readings:
            if self._order not in readings:
                raise CellError(f"{shown(text)} does not fit --date-order {self._order}; write it like 2027-04-03")
            return readings[self._order]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if len(self._evidence) == 1:
            return readings[next(iter(self._evidence))]
        meanings = " or ".join(f"{day.day} {MONTHS[day.month - 1]}" for day in readings.values())
        mixed = f", and the input has both {' and '.join(self._evidence.values())}" if self._evidence else ""
        raise CellError(
            f"{shown(text)} is ambiguous ({meanings}){mixed}; pass --date-order dmy or mdy, or write it like 2027-04-03"
        )


def weekdays(value: Value) -> frozenset[int]:
    """The days in "Fri", "Mondays, Wed" or "Sun-Thu", Monday being 0."""
    text = text_of(value)
    days: set[int] = set()
    spans = re.sub(" ?(?:[-–]| to ) ?", "-", text.lower())
    for span in set(re.split(r"[\s,;/&+.|]+", spans)) - {"", "and", "every"}:
        ends = [_named(re.sub("(?<=day)s$|(?<=wed)s$", "", word), WEEKDAYS, 2) for word in span.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            raise CellError(f"{shown(text)} is not a list of weekdays; write it like Fri, or Mon, Wed, or Mon-Thu")
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)
