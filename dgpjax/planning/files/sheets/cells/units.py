"""Units of time, and lengths in them."""

import re
from datetime import timedelta
from fractions import Fraction
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.words import folded, key, terms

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
_IN_A_DAY = {"second": 3600 * HOURS_A_DAY, "minute": 60 * HOURS_A_DAY, "hour": HOURS_A_DAY, "day": 1}
_WEEKS_IN = {"week": 1, "month": 4, "year": 52}
_CALENDAR_DAYS_IN = {"week": 7, "month": 30, "year": 365}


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
