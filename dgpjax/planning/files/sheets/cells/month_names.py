"""The names of months and weekdays. Other languages are loaded only when a word is not English."""

from collections import defaultdict
from functools import cache

from dgpjax.planning.files.sheets.cells.words import folded

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LANGUAGES = "de de_AT fr es it pt nl sv da nb fi pl cs hu ro tr ru uk el id"
_OLD_WINDOWS_MONTHS = {"mrz": 3, "set": 9}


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
