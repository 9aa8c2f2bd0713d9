"""Checks on the single values that a problem is made of."""

import math
from numbers import Integral, Real

from dgpjax.model.errors import ProblemError
from dgpjax.model.limits import MAX_MONEY, MAX_TIME, MONEY_DECIMALS


def shown(value: object) -> str:
    """A value as a message quotes it, cut short where it is long."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or math.isfinite(value)


def time_value(value: object, what: str) -> int:
    if type(value) is int and 0 <= value <= MAX_TIME:
        return value
    if not _is_number(value) or value % 1 or value < 0:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}; give a whole number of time units, 0 or more")
    if value > MAX_TIME:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}, past the limit of {MAX_TIME:,}; use a coarser time unit")
    return int(value)  # type: ignore[call-overload]


def money_value(value: object, what: str) -> float:
    if not _is_number(value) or value < 0:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}; give a number, 0 or more")
    if value > MAX_MONEY:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}, past the limit of {MAX_MONEY:,}; use a larger money unit")
    return round(float(value), MONEY_DECIMALS)  # type: ignore[arg-type]


def text_value(value: object, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ProblemError(f"{what} is {shown(value)}; give a text that is not empty")
    if not value.isascii() and any("\ud800" <= character <= "\udfff" for character in value):
        raise ProblemError(f"{what} is {shown(value)}, which is not valid Unicode; retype it")
    return value
