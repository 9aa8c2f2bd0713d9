"""Elements and values as MS Project writes them. Text is joined directly, which is many times quicker than a tree."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from html import escape

from dgpjax.formats.xml_text import xml_text

IN_DAYS, IN_ELAPSED_DAYS, IN_HOURS, IN_PERCENT = 7, 8, 5, 19
TENTH_OF_A_MINUTE = timedelta(seconds=6)


class Markup(str):
    """Elements, as opposed to text."""


Value = str | int | Fraction | datetime | timedelta | None


def element(tag: str, *last: Markup, **fields: Value) -> Markup:
    """With a child for each field that has a value, and then `last`. Importers insist on the schema's order."""
    return Markup(f"<{tag}>{children(**fields)}{''.join(last)}</{tag}>\n")


def children(**fields: Value) -> Markup:
    return joined(
        f"<{name}>{text}</{name}>" for name, value in fields.items() if value is not None and (text := _text(value))
    )


def joined(elements: Iterable[str]) -> Markup:
    return Markup("".join(elements))


def hundredths(amount: Fraction) -> Fraction:
    """Costs are in hundredths, unlike rates."""
    return 100 * amount


def _text(value: str | int | Fraction | datetime | timedelta) -> str:
    if isinstance(value, int):
        return str(int(value))
    if isinstance(value, str):
        return value if isinstance(value, Markup) else escape(xml_text(value), quote=False).replace("\r", "&#13;")
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"PT{seconds // 3600}H{seconds // 60 % 60}M{seconds % 60}S"
    return f"{float(value):.8f}".rstrip("0").rstrip(".")
