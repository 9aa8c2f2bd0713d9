"""Checks on the single values that a problem is made of."""

import math
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import TypeVar

from dgpjax.model.errors import ProblemError
from dgpjax.model.limits import MAX_AMOUNT, MAX_MONEY, MAX_TIME, MONEY_DECIMALS

WHOLE = 100
"""An amount of 1, in hundredths."""
Record = TypeVar("Record")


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
    if type(value) is float and 0 <= value <= MAX_MONEY:
        return value and round(value, MONEY_DECIMALS)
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


def count_value(value: object, what: str) -> int:
    if not _is_number(value) or value % 1 or not 0 <= value <= MAX_AMOUNT:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}; give a whole number from 0 to {MAX_AMOUNT:,}")
    return int(value)  # type: ignore[call-overload]


def record_value(value: object, kind: type[Record], what: str, example: str) -> Record:
    """A small dataclass, which may also be given as a mapping of its fields."""
    if isinstance(value, kind):
        return value
    try:
        return kind(**value)  # type: ignore[arg-type]
    except TypeError:
        raise ProblemError(f"{what} is {shown(value)}; give it like {example}") from None


def lag_value(value: object, what: str) -> int:
    if not _is_number(value) or value % 1:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}; give a whole number of time units")
    if abs(value) > MAX_TIME:  # type: ignore[arg-type]
        raise ProblemError(f"{what} is {shown(value)}, past the limit of {MAX_TIME:,}; use a coarser time unit")
    return int(value)  # type: ignore[call-overload]


def _is_plain_amount(value: object, most: int) -> bool:
    """It needs no conversion. Hundreds of thousands of modes pass here."""
    if type(value) is float:
        return 0 < value < most and not value.is_integer() and round(value * WHOLE) / WHOLE == value
    return type(value) is int and 0 <= value <= most


def amount_value(value: object, what: str, most: int = MAX_AMOUNT) -> float:
    """An amount of a resource or budget: an int if it is whole."""
    if not _is_number(value) or value < 0:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}; give an amount, 0 or more")
    if value > most:  # type: ignore[operator]
        raise ProblemError(f"{what} is {shown(value)}, past the limit of {most:,}; count it in a larger unit")
    exact = float(value)  # type: ignore[arg-type]
    count = hundredths(exact)
    if not math.isclose(count / WHOLE, exact, rel_tol=1e-14, abs_tol=1e-12):
        raise ProblemError(f"{what} is {shown(value)}; give an amount with two decimals at most")
    return from_hundredths(count)


def hundredths(amount: float) -> int:
    return round(amount * WHOLE)


def from_hundredths(count: int) -> float:
    return count / WHOLE if count % WHOLE else count // WHOLE


def list_value(value: object, what: str, example: str) -> Sequence:
    if not isinstance(value, (list, tuple)):
        raise ProblemError(f"{what} is {shown(value)}; give a list such as {example}")
    return value


def amounts_value(value: object, what: str, example: str, most: int) -> dict[str, float]:
    if type(value) is not dict and not isinstance(value, Mapping):
        raise ProblemError(f"{what} is {shown(value)}; give names with amounts, such as {example}")
    amounts = {}
    for name, amount in value.items():
        if not (type(name) is str and name.isascii() and name.strip()):
            text_value(name, f"a name in {what}")
        if not _is_plain_amount(amount, most):
            amount = amount_value(amount, f"the amount of {shown(name)} in {what}", most)
        amounts[name] = amount
    return amounts


def blamed(kind: str, name: str, fault: object) -> ProblemError:
    """A fault of the task or resource called `name`."""
    return ProblemError(f"{kind} {shown(name)}: {fault}", **{kind: name})
