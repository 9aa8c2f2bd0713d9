"""What a workbook's styles add to its cells: a date, a currency, a unit, an indent."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from dgpjax.planning.files.sheets.cells.currencies import currency_in
from dgpjax.planning.files.sheets.grids.grid import Look
from dgpjax.planning.files.sheets.grids.xml_parts import Element, whole


class NumberFormat(NamedTuple):
    is_date: bool = False
    is_time: bool = False
    currency: str = ""
    words: str = ""
    """The fixed text that is shown with the number, such as "hrs", "/hr" or "%"."""


class Style(NamedTuple):
    number_format: NumberFormat = NumberFormat()
    look: Look = Look()


_SPACES_AN_INDENT = 3
_BUILT_IN = {
    **dict.fromkeys((9, 10), NumberFormat(words="%")),
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 36, *range(50, 59)), NumberFormat(is_date=True)),
    **dict.fromkeys((*range(18, 22), *range(32, 36), *range(45, 48)), NumberFormat(is_time=True)),
}
_NOT_A_FIELD = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|general')


def read_styles(elements: Iterable[Element]) -> list[Style]:
    formats = dict(_BUILT_IN)
    bold_fonts: list[bool] = []
    used = []
    bold, indent = False, 0
    for parent, tag, attributes, _ in elements:
        if (parent, tag) == ("numFmts", "numFmt"):
            formats[whole(attributes.get("numFmtId")) or -1] = _custom_format(attributes.get("formatCode", ""))
        elif (parent, tag) == ("font", "b"):
            bold = attributes.get("val", "1") in ("1", "true")
        elif (parent, tag) == ("fonts", "font"):
            bold_fonts.append(bold)
            bold = False
        elif (parent, tag) == ("xf", "alignment"):
            indent = _SPACES_AN_INDENT * (whole(attributes.get("indent")) or 0)
        elif tag == "xf":
            if parent == "cellXfs":
                used.append((whole(attributes.get("numFmtId")) or 0, whole(attributes.get("fontId")) or 0, indent))
            indent = 0
    return [
        Style(formats.get(number, NumberFormat()), Look(indent, font < len(bold_fonts) and bold_fonts[font]))
        for number, font, indent in used
    ]


def _custom_format(code: str) -> NumberFormat:
    code = code[:255].lower()
    fields = _NOT_A_FIELD.sub("", code)
    is_time = bool(re.search(r"[hs]", fields) or re.search(r"\[[hms]+\]", code))
    is_date = bool(re.search("[dy]", fields)) or ("m" in fields and not is_time)
    for_positive = code.partition(";")[0]
    words = "".join(quoted + escaped for quoted, escaped in _NOT_A_FIELD.findall(for_positive))
    currency = currency_in(re.sub(r"\[\$([^\]-]*)[^\]]*\]", r" \1 ", for_positive).replace("\\", ""))
    return NumberFormat(is_date, is_time, currency, "%" if "%" in fields else words.strip())
