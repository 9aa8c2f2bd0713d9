"""The .ods and .xls formats."""

from datetime import datetime

import pytest

from tests.planning.sheets import saved, workbook_of
from tests.sheets.reading import done, hours, outline, read, refusal, rewrite, teams
from tests.sheets.workbooks import ods_bytes, xls_bytes

FORMATS = pytest.mark.parametrize(("ending", "make"), [("ods", ods_bytes), ("xls", xls_bytes)])


def written(folder, ending, content):
    (path := folder / f"garden.{ending}").write_bytes(content)
    return path


@FORMATS
def test_the_active_tab_with_its_formats_indents_and_merged_cells(tmp_path, ending, make):
    project = read(written(tmp_path, ending, make()))
    assert (outline(project), hours(project)) == ("Ground .Dig .Sow", {"Dig": 12, "Sow": 16})
    assert (teams(project), done(project)) == ({"Dig": {"Gardener": 1}, "Sow": {"Gardener": 1}}, {"Dig": 0.5})
    assert (project.people[0].rate, project.currency, project.tasks[0].start) == (50, "€", datetime(2027, 1, 4))
    assert [moment.hour for moment in project.bookings[0].times] == [13, 17]


@FORMATS
def test_a_file_that_is_cut_off(tmp_path, ending, make):
    assert "save it again" in refusal(written(tmp_path, ending, make()[:1500]))


def test_the_content_decides_the_format(tmp_path):
    assert hours(read(saved(workbook_of(), tmp_path).rename(tmp_path / "project.xls"))) == {"Build": 16}
    assert "web page" in refusal(written(tmp_path, "xls", b"<html><table></table></html>"))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("<table:table-row>", '<table:table-row table:number-rows-repeated="999999999">', "100,000 rows"),
        ("<table:table-cell ", '<table:table-cell table:number-columns-repeated="999999999" ', "too many cells"),
        ("<office:document-content", '<!DOCTYPE x [<!ENTITY a "b">]><office:document-content', "document type"),
        ('office:value-type="float" office:value="12" ', 'table:formula="of:=1/0" office:value-type="float"', "valid"),
    ],
)
def test_an_ods_file_is_held_to_the_limits(tmp_path, old, new, reason):
    path = rewrite(written(tmp_path, "ods", ods_bytes()), "content.xml", old, new)
    assert reason in refusal(path)
