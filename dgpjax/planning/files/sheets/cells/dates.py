"""Dates and weekdays, however they are spelled.

The names of months and weekdays in other languages are loaded only when a word is not English.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache

from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.words import folded
from dgpjax.planning.files.sheets.grids.grid import Doubt, Value, text_of
from dgpjax.planning.findings import CellError

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LANGUAGES = "de de_AT fr es it pt nl sv da nb fi pl cs hu ro tr ru uk el id"
_OLD_WINDOWS_MONTHS = {"mrz": 3, "set": 9}
DATE_ORDERS = ("dmy", "mdy", "ymd")
YEARS = range(1970, 2200)

_TIME = re.compile(
    r"(?:t|,? (?:at |오전 |오후 |上午 ?|下午 ?)?)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)? ?(?:[ap]\.? ?m\.?|uhr)?"
    r" ?(?:z|utc|[a-z]{1,3}t)? ?(?:[-+][0-9:]{1,5})?(?: ?\([^()]*\))?$"
)
_CLOCK = re.compile(r"(?<![0-9:+-])([0-9]{1,2})(?::([0-9]{2})(?::[0-9.]+)?|(?= ?[ap]\.? ?m\b)) ?(?:([ap])\.? ?m\b)?")
_P6_MARK = re.compile(r"(?<=[0-9m])(?: a| ?\*)$")  # an actual date, or a constrained one
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er|o)\b|\b(?:of|de|del|г|r)\b|[年月日년월일']|\(\w+\)")
_DAY_NUMBER = re.compile(r"([3-6][0-9]{4})(?:[.,][0-9]+)?")
_LEAP_YEAR = "2000"


def month_number(word: str) -> int | None:
    """From 1. `word` is `folded`."""
    if (english := _starting(word, MONTHS, 3)) is not None:
        return english + 1
    found = _foreign("months").get(word, ())
    return next(iter(found)) if len(found) == 1 else _OLD_WINDOWS_MONTHS.get(word)


def weekday_numbers(word: str, shortest: int = 3) -> frozenset[int]:
    """Monday is 0. An abbreviation may be of different days in different languages."""
    english = _starting(word, WEEKDAYS, shortest)
    return frozenset(_foreign("days").get(word, ()) if english is None else [english])


def _starting(word: str, names: tuple[str, ...], shortest: int) -> int | None:
    matches = (number for number, name in enumerate(names) if name.lower().startswith(word))
    return next(matches, None) if len(word) >= shortest else None


@cache
def _foreign(kind: str) -> dict[str, set[int]]:
    from babel import Locale

    numbers = defaultdict(set)
    for language in _LANGUAGES.split():
        for widths in getattr(Locale.parse(language), kind).values():
            for number, name in (*widths["wide"].items(), *widths["abbreviated"].items()):
                word = folded(name).rstrip(".").removesuffix("-feira")
                for spelling in (word, word[:3]):
                    numbers[spelling].add(number)
    return dict(numbers)


def _date(fields: list[str], order: str) -> date | None:
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
        with suppress(ValueError):
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            return date(century + int(year), int(month), int(day))
    return None


def _fields(text: str) -> list[str]:
    if len(text) > 100:
        return []
    text = _FILLER.sub(" ", _TIME.sub("", _P6_MARK.sub("", folded(text)))).replace("-feira", "")
    return [] if re.search(r"[^\w ,./\-–]", text) else re.findall(r"[^\W\d_]+|[0-9]+", text)


def _orders(fields: list[str], year_first: bool) -> dict[str, date]:
    if len(fields) == 1 and len(fields[0]) == 8:
        fields = [fields[0][:4], fields[0][4:6], fields[0][6:]]
    if len(fields) != 3 or sum(map(str.isdigit, fields)) < 2:
        return {}
    if len(fields[0]) == 4 and fields[0].isdigit():
        orders = {"": "ymd"}
    elif fields[0].isalpha():
        orders = {"": "mdy"}
    elif year_first and len(fields[2]) <= 2:
        orders = {"": "ymd"}
    else:
        orders = {"": "dmy"} if fields[1].isalpha() else {"dmy": "dmy", "mdy": "mdy"}
    if "" in orders and (word := fields[orders[""].index("m")]).isalpha():
        fields = [str(month_number(word)) if field == word else field for field in fields]
    return {key: day for key, order in orders.items() if (day := _date(fields, order))}


@lru_cache(maxsize=2**14)
def readings(text: str, year_first: bool = False) -> dict[str, date]:
    """What `text` can mean, by order of fields. The key is empty where the spelling leaves no choice."""
    fields = _fields(text)
    if len(fields) in (2, 4) and fields[0].isalpha() and (found := _orders(fields[1:], year_first)):
        possible = weekday_numbers(fields[0], 2)
        return {key: day for key, day in found.items() if day.weekday() in possible}
    return _orders(fields, year_first)


def _without_year(text: str) -> dict[str, date]:
    """As `readings`, for "4-Jan" or "Mon 1/4"."""
    fields = _fields(text)
    if len(fields) == 3 and fields[0].isalpha() and weekday_numbers(fields[0]):
        del fields[0]
    is_decimal = all(map(str.isdigit, fields)) and "/" not in text and not text.endswith(".")
    return _orders([*fields, _LEAP_YEAR], False) if len(fields) == 2 and not is_decimal else {}


def looks_like_date(value: Value) -> bool:
    if isinstance(value, date):
        return True
    text = text_of(value)
    return bool(re.search("[0-9]", text) and (readings(text) or _DAY_NUMBER.fullmatch(text) or _without_year(text)))


def ends_of(value: Value) -> list[Value]:
    """The two dates of "4 Jan 2027 - 8 Jan 2027", or else the cell alone."""
    ends = re.split(r" ?(?:→|->|[–—~]) ?| (?:-|to|bis|au|al) ", value) if isinstance(value, str) else ()
    return list(ends) if len(ends) == 2 and all(ends) else [value]


def time_of_day(value: Value) -> time | None:
    """The time in "2 Mar 2027 1:30 PM" or "13:30" or a spreadsheet's day number, if there is one."""
    if isinstance(value, date):
        return value.time() if isinstance(value, datetime) else None
    text = text_of(value)
    if (number := _DAY_NUMBER.fullmatch(text)) and (part := float(text.replace(",", ".")) - int(number[1])):
        return time(*divmod(min(round(part * 24 * 60), 24 * 60 - 1), 60))
    if not (match := _CLOCK.search(text[:100].lower())):
        return None
    hour, minute = int(match[1]), int(match[2] or 0)
    is_afternoon = match[3] == "p" or "오후" in text or "下午" in text
    if match[3] or is_afternoon:
        hour = hour % 12 + 12 * is_afternoon
    if minute > 59 or (hour, minute) > (24, 0):
        raise CellError(f"{shown(text)} has no valid time of day; write it like 13:30")
    return time(hour % 24, minute)


class Dates:
    """Reads the dates of one input, in which `order` or else the `samples` settle what 03/04/2027 means.

    A date with no year is placed by `start`. That, and a spreadsheet's day number, need a `notice` to be read.
    """

    def __init__(
        self,
        order: str | None,
        samples: Iterable[Value] = (),
        start: date | None = None,
        notice: Callable[[str, str], None] | None = None,
    ) -> None:
        self._order, self._start, self._notice = order, start, notice
        self._evidence: dict[str, str] = {}
        for sample in dict.fromkeys(sample for sample in samples if isinstance(sample, str)):
            if len(found := readings(sample) or _without_year(sample)) == 1 and "" not in found:
                self._evidence.setdefault(next(iter(found)), sample)

    @property
    def is_settled(self) -> bool:
        return bool(self._order or self._evidence)

    def read(self, value: Value) -> date:
        day = date.fromordinal(value.toordinal()) if isinstance(value, date) else self._parse(text_of(value))
        if day.year not in YEARS:
            raise CellError(f"{day} is not in the years {YEARS[0]} to {YEARS[-1]}; correct the year")
        return day

    def _parse(self, text: str) -> date:
        if found := readings(text, self._order == "ymd"):
            return self._choose(text, found)
        if self._notice and (number := _DAY_NUMBER.fullmatch(text)):
            day = date(1899, 12, 30) + timedelta(int(number[1]))
            self._notice("Numbers in place of dates are read as a spreadsheet's day numbers", f"{text} is {day}")
            return day
        if self._notice and (found := _without_year(text)):
            if self._start is None:
                raise Doubt(f"{shown(text)} has no year; pass the project's first day, like --start 2027-01-04")
            day, first = self._choose(text, found), self._start - timedelta(61)
            self._notice(f"Dates with no year are put in the twelve months from {first}", "")
            with suppress(ValueError):  # 29 February
                return day.replace(first.year + ((day.month, day.day) < (first.month, first.day)))
        raise CellError(f"{shown(text)} is not a date, or not that weekday; write it like 2027-04-03")

    def _choose(self, text: str, found: dict[str, date]) -> date:
        if self._order and "" not in found:
            if self._order not in found:
                raise Doubt(f"{shown(text)} does not fit --date-order {self._order}; write it like 2027-04-03")
            return found[self._order]
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if len(self._evidence) == 1:
            return found[next(iter(self._evidence))]
        meanings = " or ".join(f"{day.day} {MONTHS[day.month - 1]}" for day in found.values())
        mixed = f", and the input has both {' and '.join(self._evidence.values())}" if self._evidence else ""
        raise Doubt(
            f"{shown(text)} is ambiguous ({meanings}){mixed}; pass --date-order dmy or mdy, or write it like 2027-04-03"
        )


def weekdays(value: Value) -> frozenset[int]:
    """The days in "Fri", "Mondays, Wed" or "Sun-Thu", Monday being 0."""
    text = text_of(value)
    days: set[int] = set()
    spans = re.sub(" ?(?:[-–]| to ) ?", "-", folded(text).replace("-feira", ""))
    for span in set(re.split(r"[\s,;/&+.|]+", spans)) - {"", "and", "every"}:
        ends = [weekday_numbers(re.sub("(?<=day)s$|(?<=wed)s$", "", word), 2) for word in span.split("-")]
        if len(ends) > 2 or any(len(end) != 1 for end in ends):
            raise CellError(f"{shown(text)} is not a list of weekdays; write it like Fri, or Mon, Wed, or Mon-Thu")
        first, last = min(ends[0]), min(ends[-1])
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)
