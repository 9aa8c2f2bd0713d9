"""One small plan as an .ods and as an .xls workbook, each with the features that only a workbook has."""

import io
import zipfile
from datetime import date, datetime

import xlwt

NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {
        **{name: name for name in ("office", "table", "text", "style", "config", "manifest")},
        "fo": "xsl-fo-compatible",
    }.items()
)
ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


def cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def typed(kind, value, shown, more=""):
    attribute = "date-value" if kind == "date" else "value"
    return cell(shown, f'office:value-type="{kind}" office:{attribute}="{value}" {more}')


def row(*cells):
    empty = '<table:table-cell table:number-columns-repeated="16000"/>'
    return (
        f"<table:table-row>{''.join(c if c.startswith('<table') else cell(c) for c in cells)}{empty}</table:table-row>"
    )


def table(name, *rows):
    rest = '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    return f'<table:table table:name="{name}"><table:table-column/>{"".join(rows)}{rest}</table:table>'


def ods_parts():
    indented = 'office:value-type="string" table:style-name="ce1"'
    comment = "<office:annotation><text:p>Ask first</text:p></office:annotation>"
    tables = (
        table("Old", row("Task", "Duration", "Owner", "Start", "Done"), row("Nothing", "1")),
        table(
            "Plan",
            row("Task", "Duration", "Owner", "Start", "Done"),
            row("Ground"),
            row(
                cell("Dig", indented).replace("<text:p>", comment + "<text:p>"),
                typed("float", 12, "12 hrs"),
                cell("Gardener", 'office:value-type="string" table:number-rows-spanned="2"'),
                typed("date", "2027-01-04", "04/01/27"),
                typed("percentage", 0.5, "50%"),
            ),
            row('<text:s text:c="3"/>Sow', typed("float", 2, "2"), "<table:covered-table-cell/>"),
        ),
        table(
            "people",
            row("name", "rate"),
            row("Gardener", typed("currency", 50, "50,00 €/hr", 'office:currency="EUR"')),
        ),
        table(
            "bookings",
            row("person", "from", "to"),
            row("Gardener", typed("date", "2027-01-06T13:00:00", ""), typed("date", "2027-01-06T17:00:00", "")),
        ),
    )
    style = '<style:style style:name="ce1"><style:paragraph-properties fo:margin-left="0.353cm"/></style:style>'
    entry = f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{ODS_TYPE}"/>'
    return {
        "mimetype": ODS_TYPE,
        "content.xml": f"<office:document-content {NAMESPACES}><office:automatic-styles>{style}"
        f"</office:automatic-styles><office:body><office:spreadsheet>{''.join(tables)}</office:spreadsheet>"
        "</office:body></office:document-content>",
        "settings.xml": f'<office:document-settings {NAMESPACES}><config:config-item config:name="ActiveTable">Plan'
        "</config:config-item></office:document-settings>",
        "META-INF/manifest.xml": f"<manifest:manifest {NAMESPACES}>{entry}</manifest:manifest>",
    }


def ods_bytes():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in ods_parts().items():
            archive.writestr(name, text)
    return content.getvalue()


def xls_bytes():
    def shown(value, code):
        return value, xlwt.easyxf(num_format_str=code)

    header, indented = ["Task", "Duration", "Owner", "Start", "Done"], xlwt.easyxf("align: horiz left, indent 1")
    moments = [shown(datetime(2027, 1, 6, hour), "yyyy-mm-dd hh:mm") for hour in (13, 17)]
    sheets = {
        "Old": [header, ["Nothing", 1]],
        "Plan": [
            header,
            ["Ground"],
            [("Dig", indented), shown(12, '0 "hrs"'), None, shown(date(2027, 1, 4), "dd/mm/yy"), shown(0.5, "0%")],
            ["   Sow", 2],
        ],
        "people": [["name", "rate"], ["Gardener", shown(50, '0.00 "€/hr"')]],
        "bookings": [["person", "from", "to"], ["Gardener", *moments]],
    }
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, cells in enumerate(rows):
            for column, value in enumerate(cells):
                if value is not None:
                    sheet.write(number, column, *(value if isinstance(value, tuple) else (value,)))
    book.get_sheet(1).write_merge(2, 3, 2, 2, "Gardener")
    book.active_sheet = 1
    book.save(content := io.BytesIO())
    return content.getvalue()
