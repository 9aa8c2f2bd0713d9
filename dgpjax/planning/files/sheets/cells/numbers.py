"""Numbers, lengths of time and money, however they are spelled."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.model.limits import MAX_MONEY
from dgpjax.model.values import shown
from dgpjax.planning.files.sheets.cells.currencies import CURRENCY, SIGNS
from dgpjax.planning.files.sheets.cells.words import folded, key, terms
from dgpjax.planning.files.sheets.grids.grid import Doubt, Number, Value, text_of
from dgpjax.planning.findings import CellError

HOURS_A_DAY = 8

# A lone "m" or "s" is left out: it is a minute or a month, a second or a week.
_UNITS = terms(
    {
        "second": "sec, secs, seconds",
        "minute": "min, mins, minute, minutes, minuten, minutos, minuti, мин, минут, 分, 分钟, 분",
        "hour": "h, hr, hrs, hour, hours, hourly, manhours, std, stunde, stunden, heure, heures, hora, horas, ora, "
        "ore, uur, uren, godz, godzin, tim, timmar, saat, ч, час, часа, часов, 小时, 工时, 時間, 시간",
        "day": "d, dy, dys, day, days, daily, wd, workday, workdays, mandays, t, tag, tage, tagen, arbeitstage, j, jr, "
        "jrs, jour, jours, día, días, g, gg, giorno, giorni, dag, dagen, dagar, dzień, dni, gün, д, дн, день, дня, "
        "дней, 天, 日, 工作日, 个工作日, 日間, 일",
        "week": "w, wk, wks, week, weeks, weekly, wo, woche, wochen, sem, sm, sms, semaine, semaines, semana, semanas, "
        "sett, settimana, settimane, weken, vecka, veckor, tydz, tyg, tygodnie, hafta, нед, неделя, недели, недель, "
        "周, 週, 週間, 주",
        "month": "mo, mos, mon, mons, month, months, monthly, monat, monate, mois, mes, meses, mese, mesi, maand, "
        "maanden, мес, месяц, месяца, месяцев, 个月, か月, 개월",
        "year": "y, yr, yrs, year, years, yearly, annual, annum, jahr, jahre, année, año, años, anno, anni, ano, anos",
    }
)
_ELAPSED = re.compile(r"\b(?:elapsed|calendar|calendaires?|ecoules?|naturales|corridos|transcurridos)\b|^kalender")
_WORKING = re.compile(r"\b(?:working|business|work|man|person|ouvres?|habiles|laborables|uteis|lavorativi)\b|\(s\)")
_IN_AN_HOUR = {"millisecond": 3_600_000, "second": 3600, "minute": 60, "hour": 1}
_IN_A_DAY = {unit: count * HOURS_A_DAY for unit, count in _IN_AN_HOUR.items()} | {"day": 1}
_WEEKS_IN = {"week": 1, "month": 4, "year": 52}
_CALENDAR_DAYS_IN = {"week": 7, "month": 30, "year": 365}
MAX_DAYS = 250_000

_DIGITS = r"[.,]?[0-9](?:[0-9.,'’]| (?=[0-9]{3}))*(?:e[-+]?[0-9]{1,2})?"
_QUANTITY = re.compile(rf"\+?({_DIGITS}) *(.*)")
_ISO_PERIOD = re.compile(r"p(?:([0-9]+)w)?(?:([0-9]+)d)?(?:t(?:([0-9]+)h)?(?:([0-9]+)m)?(?:0s)?)?")
_MAX_LENGTH = 60
_CLOCK = re.compile(r"([0-9]{1,5}):([0-5][0-9])(?::00)?")
_PART = r"([0-9]+(?:\.[0-9]+)?) ?([a-z]+),? ?"
_PER = re.compile(r"(?:/|per |an? |pro |par |por ) ?(\D+)")


class Unit(NamedTuple):
    name: str
    elapsed: bool = False


class Length(NamedTuple):
    """Weeks stay apart from days until the project's week is known. Elapsed days have 24 hours."""

    days: Fraction = Fraction(0)
    weeks: Fraction = Fraction(0)
    elapsed: bool = False
    has_unit: bool = True

    @classmethod
    def of(cls, amount: Fraction, unit: Unit) -> "Length":
        if unit.name in _IN_A_DAY:
            in_a_day = _IN_A_DAY[unit.name] * (24 // HOURS_A_DAY if unit.elapsed and unit.name != "day" else 1)
            return cls(amount / in_a_day, elapsed=unit.elapsed)
        if unit.elapsed:
            return cls(amount * _CALENDAR_DAYS_IN[unit.name], elapsed=True)
        return cls(weeks=amount * _WEEKS_IN[unit.name])

    def in_days(self, week: int) -> Fraction:
        return self.days + self.weeks * week if self.weeks else self.days

    def time(self, week: int) -> timedelta:
        return timedelta(seconds=round(self.in_days(week) * (3600 * (24 if self.elapsed else HOURS_A_DAY))))


def unit_of(text: str) -> Unit | None:
    """Of "days?", "working days", "edays" or "calendar days"."""
    plain, marks = _ELAPSED.subn("", _WORKING.sub("", folded(text)))
    word = key(plain)
    if word in _UNITS:
        return Unit(_UNITS[word], marks > 0)
    # MS Project marks elapsed time with an e, or in German an f, before the unit; in French the e follows it.
    bare = word[1:] if word[:1] in "ef" else word.removesuffix("e")
    return Unit(_UNITS[bare], True) if bare in _UNITS else None


def unit_in(header: str) -> Unit | None:
    """The unit that a header such as "Duration (hours)" or "Hourly rate" names."""
    text = folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", header))
    words = re.findall(r"[^\W\d_]+", text.removeprefix("std"))  # "Std. Rate" is standard, and not in Stunden
    names = [_UNITS[word] for word in words if word in _UNITS]
    return Unit(names[-1], bool(_ELAPSED.search(text))) if names else None


def _spelled(digits: str, decimal_mark: str) -> Fraction | None:
    """The value of `digits`, if they are well formed with this decimal mark."""
    group = "[ '’" + ("." if decimal_mark == "," else ",") + "]"
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}}"
    if not re.fullmatch(rf"(?:{whole})(?:[{decimal_mark}][0-9]*)?(?:e[-+]?[0-9]+)?", digits):
        return None
    return Fraction(re.sub(group, "", digits).replace(",", "."))


class Numbers:
    """Reads the numbers of one sheet. Its other numbers tell whether "1,200" is over a thousand or under two."""

    def __init__(self, week: int, samples: Iterable[Value] = (), *, comma_delimited: bool = True) -> None:
        self._week = week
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
        text = unicodedata.normalize("NFKC", text_of(value))  # for full-width digits
        if text.lstrip("".join(SIGNS) + " ").startswith(("-", "−")) and re.search("[1-9]", text):
            raise CellError(f"{shown(text)} is negative; write {example}")
        if isinstance(value, Number):
            words = CURRENCY.sub("", value.words).strip()
            per = _PER.fullmatch(words)
            return Fraction(value.value), words if unit_of(per[1] if per else words) else ""
        bare = CURRENCY.sub("", text.lower()).strip() if is_money else text.lower()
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
        raise Doubt(f"{shown(text)} is ambiguous; write {high} without a separator, or {float(low):.4f}")

    def plain(self, value: Value) -> Fraction:
        number, rest = self._split(value, "a number such as 1")
        if rest not in ("", "%"):
            raise CellError(f"{shown(text_of(value))} is not a number; write a number such as 1")
        return number / 100 if rest else number

    def length(self, value: Value, default_unit: Unit | None = None) -> Length:
        parts = self._parts(value)
        lengths = [Length.of(amount, unit or default_unit or Unit("day")) for amount, unit in parts]
        length = lengths[0]._replace(has_unit=bool(parts[0][1] or default_unit))
        for more in lengths[1:]:
            length = length._replace(days=length.days + more.days, weeks=length.weeks + more.weeks)
        if length.in_days(self._week) > MAX_DAYS:
            raise CellError(f"{shown(text_of(value))} is past the limit of {MAX_DAYS:,} working days; correct it")
        return length

    def _parts(self, value: Value) -> list[tuple[Fraction, Unit | None]]:
        example = "a length such as 5, 5d, 2 wks, 16 hrs or 3 edays"
        text = value.lower() if isinstance(value, str) and len(value) <= _MAX_LENGTH else ""
        if (period := _ISO_PERIOD.fullmatch(text)) and any(period.groups()):
            names = ("week", "day", "hour", "minute")
            return [(Fraction(count), Unit(name)) for count, name in zip(period.groups("0"), names, strict=True)]
        if clock := _CLOCK.fullmatch(text):
            return [(int(clock[1]) + Fraction(int(clock[2]), 60), Unit("hour"))]
        if re.fullmatch(f"(?:{_PART}){{2,4}}", text):  # as in "1d 4h 30m"
            found = re.findall(_PART, re.sub("(?<=[0-9])m$", "min", text))
            if all(unit_of(word) for _, word in found):
                return [(Fraction(count), unit_of(word)) for count, word in found]
        if smartsheet := re.fullmatch(r"e([0-9.]+) ?([wdh])", text):
            value = f"{smartsheet[1]} e{smartsheet[2]}"
        number, rest = self._split(value.removeprefix("~") if isinstance(value, str) else value, example)
        unit = None if re.search(r"[\d%]", rest) else unit_of(rest)
        if unit is None and rest.strip("?. "):
            raise CellError(f"{shown(text_of(value))} has a unit that is not known; write {example}")
        return [(number, unit)]

    def money(self, value: Value, per: str | None = None) -> Fraction:
        """An amount; or, given the unit to assume, a rate for a working day."""
        amount, unit = self._price(value, per)
        return amount / Length.of(Fraction(1), Unit(unit or "day")).in_days(self._week)

    def hourly_rate(self, value: Value, per: str, hours_a_day: Fraction) -> Fraction:
        is_by_the_clock = self._price(value, per)[1] in ("hour", "minute", "second")
        return self.money(value, per) / (HOURS_A_DAY if is_by_the_clock else hours_a_day)

    def _price(self, value: Value, per: str | None) -> tuple[Fraction, str | None]:
        example = "a rate such as 400, 400/day or $50/hr" if per else "an amount such as 1500"
        amount, rest = self._split(value, example, is_money=True)
        written = _PER.fullmatch(rest)
        if per and written and (unit := unit_of(written[1])):
            per = unit.name
        elif rest.strip("-"):  # "400,-" is a whole amount
            raise CellError(f"{shown(text_of(value))} has a unit that is not known; write {example}")
        if amount > MAX_MONEY:
            raise CellError(f"{shown(text_of(value))} is past the limit of {MAX_MONEY:,}; use a larger money unit")
        return amount, per
