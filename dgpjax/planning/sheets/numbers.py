"""Numbers, lengths of time and money, however they are spelled."""

import re
from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from dgpjax.model.limits import MAX_MONEY
from dgpjax.model.values import shown
from dgpjax.planning.findings import CellError
from dgpjax.planning.sheets.grid import Number, Value, text_of
from dgpjax.planning.working_days import HOURS_A_DAY, MAX_DAYS

CURRENCY_SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "zł": "PLN", "$": "USD"}
_CURRENCY_CODES = "aud|brl|cad|chf|cny|czk|dkk|eur|gbp|hkd|huf|inr|jpy|kr|mxn|nok|nzd|pln|sek|sgd|usd|zar"
_CURRENCY = re.compile("|".join([*map(re.escape, CURRENCY_SIGNS), rf"(?<![a-z])(?:{_CURRENCY_CODES})(?![a-z])"]))
_DIGITS = r"[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]{3}))*(?:e[-+]?[0-9]{1,2})?"
_QUANTITY = re.compile(rf"\+?({_DIGITS}) *(.*)")
_ISO_PERIOD = re.compile(r"p(?:([0-9]+)w)?(?:([0-9]+)d)?(?:t(?:([0-9]+)h)?(?:([0-9]+)m)?(?:0s)?)?")
_MAX_LENGTH = 60
_UNITS = {
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours hourly",
    "day": "d dy dys day days daily wd workday workdays",
    "week": "w wk wks week weeks weekly",
    "month": "mo mos mon mons month months",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def _spelled(digits: str, decimal_mark: str) -> Fraction | None:
    """The value of `digits`, if they are well formed with this decimal mark."""
    group = "[ '’" + ("." if decimal_mark == "," else ",") + "]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}}"
    if not re.fullmatch(rf"(?:{whole})(?:[{decimal_mark}][0-9]*)?(?:e[-+]?[0-9]+)?", digits):
        return None
    return Fraction(re.sub(group, "", digits).replace(",", "."))


def unit_in(header: str) -> str | None:
    """The unit that a header such as "Duration (hours)" or "Hourly rate" names."""
    return next((_UNIT_OF[word] for word in re.findall("[a-z]+", header.lower()) if word in _UNIT_OF), None)


def currency_in(text: str) -> str:
    match = _CURRENCY.search(text.lower())
    if not match:
        return ""
    return next((sign for sign, code in CURRENCY_SIGNS.items() if match[0] in (sign, code.lower())), match[0].upper())


class Numbers:
    """Reads the numbers of one sheet. Its other numbers tell whether "1,200" is over a thousand or under two."""

    def __init__(self, week: int, samples: Iterable[Value] = (), *, comma_delimited: bool = True) -> None:
        self._days_in = {
            "minute": Fraction(1, 60 * HOURS_A_DAY),
            "hour": Fraction(1, HOURS_A_DAY),
            "day": Fraction(1),
            "week": Fraction(week),
            "month": Fraction(4 * week),
        }
        self._comma_delimited = comma_delimited
        self._decimal_marks = set()
        for sample in {sample for sample in samples if isinstance(sample, str) and len(sample) <= _MAX_LENGTH}:
            if match := re.search(_DIGITS, sample):
                marks = [mark for mark in ".," if _spelled(match[0], mark) is not None]
                if len(marks) == 1:
                    self._decimal_marks.add(marks[0])

    def _split(self, value: Value, example: str, *, is_money: bool = False) -> tuple[Fraction, str]:
        """The number, and the words after it."""
        if isinstance(value, date):
            raise CellError(f"the cell has become the date {value}; format it as General and write {example}")
        text = text_of(value)
        if text.lstrip("".join(CURRENCY_SIGNS) + " ").startswith(("-", "−")) and re.search("[1-9]", text):
            raise CellError(f"{shown(text)} is negative; write {example}")
        if isinstance(value, Number):
            return Fraction(value.value), ""
        bare = _CURRENCY.sub("", text.lower()).strip() if is_money else text.lower()
        match = _QUANTITY.fullmatch(bare) if len(text) <= _MAX_LENGTH else None
        readings = {mark: _spelled(match[1], mark) for mark in ".,"} if match else {}
        possible = {mark: number for mark, number in readings.items() if number is not None}
        if not match or not possible:
            raise CellError(f"{shown(text)} is not a number; write {example}")
        if len(set(possible.values())) == 1:
            return next(iter(possible.values())), match[2]
        low, high = sorted(possible.values())
        if is_money and text.startswith(("$", "£", "¥")) and "," in match[1]:
            return high, match[2]
        if len(self._decimal_marks) == 1:
            number = possible[next(iter(self._decimal_marks))]
            # Nobody pads a price to three decimals, so "2,000" among decimal commas may come from another locale.
            if not (is_money and number == low and match[1].endswith("0")):
                return number, match[2]
        # A comma-delimited file has decimal points, yet a price does not have three decimals nor a task 1,500 days.
        if self._comma_delimited and not self._decimal_marks and is_money == ("," in match[1]):
            return possible["."], match[2]
        raise CellError(f"{shown(text)} is ambiguous; write {high} without a separator, or {float(low):.4f}")

    def plain(self, value: Value) -> Fraction:
        number, rest = self._split(value, "a number such as 1")
        if rest not in ("", "%"):
            raise CellError(f"{shown(value)} is not a number; write a number such as 1")
        return number / 100 if rest else number

    def days(self, value: Value, default_unit: str | None = None) -> Fraction:
        """A length of time in working days."""
        example = "working time such as 5, 5d, 2 wks or 16 hrs"
        text = value.lower() if isinstance(value, str) and len(value) <= _MAX_LENGTH else ""
        if (period := _ISO_PERIOD.fullmatch(text)) and any(period.groups()):
            parts = zip(period.groups("0"), ("week", "day", "hour", "minute"), strict=True)
            days = sum((int(count) * self._days_in[unit] for count, unit in parts), Fraction(0))
        else:
            number, rest = self._split(value, example)
            word = re.sub("^(working|business) ", "", rest.rstrip("?. "))
            if word.startswith("e") and word[1:] in _UNIT_OF:
                raise CellError(f"{shown(value)} is elapsed time, which is not supported; write {example}")
            if word and word not in _UNIT_OF:
                raise CellError(f"{shown(value)} has a unit that is not known; write {example}")
            days = number * self._days_in[_UNIT_OF.get(word) or default_unit or "day"]
        if days > MAX_DAYS:
            raise CellError(f"{shown(text_of(value))} is past the limit of {MAX_DAYS:,} working days; correct it")
        return days

    def money(self, value: Value, per: str | None = None) -> Fraction:
        """An amount; or, given the unit to assume, a rate for a working day."""
        example = "a rate such as 400, 400/day or $50/hr" if per else "an amount such as 1500"
        amount, rest = self._split(value, example, is_money=True)
        unit = re.fullmatch(r"(?:/|per |an? ) ?([a-z]+)\.?", rest)
        if per and unit and unit[1] in _UNIT_OF:
            per = _UNIT_OF[unit[1]]
        elif rest:
            raise CellError(f"{shown(value)} has a unit that is not known; write {example}")
        amount /= self._days_in[per or "day"]
        if amount > MAX_MONEY:
            raise CellError(f"{shown(text_of(value))} is past the limit of {MAX_MONEY:,}; use a larger money unit")
        return amount
