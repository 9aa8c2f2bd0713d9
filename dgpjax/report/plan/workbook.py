"""Tables as an .xlsx workbook. The parts are written directly: openpyxl takes seconds for a large schedule."""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date, time
from html import escape

from dgpjax.formats.xml_text import xml_text
from dgpjax.report.plan.tables import Row

VERSION = 3
_LONGEST_TEXT = 32_767
_DAY_ZERO = date(1899, 12, 30)
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA = "application/vnd.openxmlformats-"
_TEXT, _AMOUNT, _DATE, _TIME, _HEADING, _RIGHT_HEADING = range(1, 7)
_FORMAT = '<xf numFmtId="{}" fontId="{}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"{}'
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/>'
    '</font></fonts><fills count="2"><fill><patternFill patternType="none"/></fill><fill>'
    '<patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="7">'
    + "".join(_FORMAT.format(number_format, 0, "/>") for number_format in (0, 49, 4, 164, 20))
    + _FORMAT.format(49, 1, "/>")
    + _FORMAT.format(49, 1, ' applyAlignment="1"><alignment horizontal="right" indent="2"/></xf>')
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)
_PROPERTIES = (
    f'<coreProperties xmlns="{_SCHEMAS}/package/2006/metadata/core-properties" '
    f'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:creator>dgpjax</dc:creator><version>{VERSION}</version>'
    "</coreProperties>"
)


def workbook_bytes(sheets: Mapping[str, Sequence[Row]]) -> bytes:
    """Text is always a shared string, and so never a formula."""
    strings: dict[str, int] = {}
    inner = [(f"sheet{n}.xml", "worksheet", _sheet(rows, strings)) for n, rows in enumerate(sheets.values(), 1)]
    texts = "".join(f'<si><t xml:space="preserve">{_text(text)}</t></si>' for text in strings)
    inner.append(("sharedStrings.xml", "sharedStrings", f'<sst xmlns="{_MAIN}">{texts}</sst>'))
    inner.append(("styles.xml", "styles", _STYLES))
    titles = "".join(f'<sheet name="{title}" sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(sheets, 1))
    types = {
        **{f"xl/{name}": f"officedocument.spreadsheetml.{kind}" for name, kind, _ in inner},
        "xl/workbook.xml": "officedocument.spreadsheetml.sheet.main",
        "docProps/core.xml": "package.core-properties",
    }
    overrides = "".join(
        f'<Override PartName="/{part}" ContentType="{_MEDIA}{kind}+xml"/>' for part, kind in types.items()
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        f'ContentType="{_MEDIA}package.relationships+xml"/>{overrides}</Types>',
        "_rels/.rels": _relations(
            ("xl/workbook.xml", f"{_RELATIONS}/officeDocument"),
            ("docProps/core.xml", f"{_SCHEMAS}/package/2006/relationships/metadata/core-properties"),
        ),
        "docProps/core.xml": _PROPERTIES,
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{titles}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relations(*((name, f"{_RELATIONS}/{kind}") for name, kind, _ in inner)),
        **{f"xl/{name}": text for name, _, text in inner},
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in parts.items():
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{text}')
    return content.getvalue()


def _relations(*targets: tuple[str, str]) -> str:
    each = (f'<Relationship Id="rId{n}" Type="{kind}" Target="{name}"/>' for n, (name, kind) in enumerate(targets, 1))
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(each)}</Relationships>'


def _text(text: str) -> str:
    """A spreadsheet reads _x0041_ as the letter A, unless the underscore is itself written that way."""
    return escape(re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", xml_text(text[:_LONGEST_TEXT])), quote=False)


def _sheet(rows: Sequence[Row], strings: dict[str, int]) -> str:
    letters = [chr(ord("A") + column) for column in range(len(rows[0]))]
    widths, headings = [], []
    for number, (letter, (title, *values)) in enumerate(zip(letters, zip(*rows, strict=True), strict=True), 1):
        distinct = set(values) - {None}
        width = min(60, 6 + max(len(str(value)) for value in (title, *distinct)))
        widths.append(f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>')
        style = _HEADING if all(isinstance(value, str) for value in distinct) else _RIGHT_HEADING
        headings.append(f'<c r="{letter}1" s="{style}" t="s"><v>{strings.setdefault(str(title), len(strings))}</v></c>')
    lines = [f'<row r="1">{"".join(headings)}</row>']
    for number, row in enumerate(rows[1:], 2):
        cells = (
            f'<c r="{c}{number}"{_cell(v, strings)}</v></c>' for c, v in zip(letters, row, strict=True) if v is not None
        )
        lines.append(f'<row r="{number}">{"".join(cells)}</row>')
    area = f"A1:{letters[-1]}{len(rows)}"
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="{area}"/><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f'<cols>{"".join(widths)}</cols><sheetData>{"".join(lines)}</sheetData><autoFilter ref="{area}"/></worksheet>'
    )


def _cell(value: str | float | date | time, strings: dict[str, int]) -> str:
    if isinstance(value, str):
        return f' s="{_TEXT}" t="s"><v>{strings.setdefault(value, len(strings))}'
    if isinstance(value, date):
        return f' s="{_DATE}"><v>{(value - _DAY_ZERO).days}'
    if isinstance(value, time):
        return f' s="{_TIME}"><v>{(60 * value.hour + value.minute) / 1440}'
    return f' s="{_AMOUNT}"><v>{value}' if isinstance(value, float) else f"><v>{value}"
