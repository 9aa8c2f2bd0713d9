"""P6's XML means what its .xer means."""

from dataclasses import replace

import pytest

from dgpjax.model.errors import InputError
from tests.planning.files.p6_sample import STORED, dates
from tests.planning.files.p6_sample import xer as xer
from tests.planning.files.samples import changed, in_java, read

WHOLE_DAY = "<Start>00:00:00</Start><Finish>23:59:00</Finish>"


def meaning(project):
    rows, resources = ([replace(each, place="") for each in group] for group in (project.rows, project.resources))
    return project.name, project.currency, project.start, project.stored_cost, rows, resources


@pytest.mark.parametrize(
    ("in_xer", "in_xml"),
    [
        ([], []),
        ([], [("<Finish>11:59", "<Finish>12:00"), ("T08:00:00<", "T08:00:00.000+01:00<"), ("Monday", "2")]),
        ([], [('T00:00:00</Date><WorkTime xsi:nil="true"/>', f"T00:00:00</Date><WorkTime>{WHOLE_DAY}</WorkTime>")]),
        (
            [("Y;N;rcal_Predecessor", "N;Y;rcal_24Hour")],
            [("Retained Logic", "Progress Override"), ("Predecessor Activity", "24 Hour")],
        ),
        ([("CS_MSOA", "CS_MANDSTART")], [("Start On or After", "Mandatory Start")]),
        ([("CS_MSOA", "CS_ALAP")], [("Start On or After", "As Late As Possible")]),
        ([("TT_FinMile", "TT_LOE")], [("Finish Milestone", "Level of Effort")]),
        ([("%R;1;20;2;", "%R;1;20;1;")], [("<MaxUnitsPerTime>2", "<MaxUnitsPerTime>1")]),
    ],
)
def test_p6_xml_means_what_the_xer_means(xer, tmp_path, in_xer, in_xml):
    assert meaning(read(tmp_path / "shed.xml", changed("sample.pmxml", *in_xml))) == meaning(xer(*in_xer))


def test_baselines_and_external_projects_in_p6_xml_are_left_out(tmp_path):
    activity = "<Activity><ObjectId>900</ObjectId><Id>X</Id><PlannedDuration>8</PlannedDuration></Activity>"
    others = (
        f'<Project external="true"><ObjectId>2</ObjectId><Id>YARD</Id>{activity}</Project>'
        f"<BaselineProject><ObjectId>3</ObjectId><Id>B1</Id>{activity}</BaselineProject></APIBusinessObjects>"
    )
    project = read(tmp_path / "shed.xml", changed("sample.pmxml", ("</APIBusinessObjects>", others)))
    assert dates(project) == STORED
    assert any("YARD and B1" in notice for notice in project.notices)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("Start to Start", "Soon"), r"line \d+: Type is 'Soon'; it must be Finish to Start"),
        (("<RemainingDuration>24", "<RemainingDuration>three days"), "RemainingDuration is 'three days'"),
        (("<Start>08:00:00", "<Start>early"), "the calendar 'Five days' is damaged"),
        (("</APIBusinessObjects>", ""), "cut off"),
        (("<APIBusinessObjects", "<!DOCTYPE a><APIBusinessObjects"), "DOCTYPE"),
    ],
)
def test_faults_in_p6_xml_are_named_in_its_own_words(tmp_path, change, message):
    with pytest.raises(InputError, match=rf"shed\.xml.*{message}"):
        read(tmp_path / "shed.xml", changed("sample.pmxml", change))


@pytest.mark.slow
@pytest.mark.parametrize("file", ["p6/04.xer", "p6/06.xer"])
def test_a_real_schedule_has_the_same_dates_as_p6_xml(shared, tmp_path, file):
    code = """
        project = java("org.mpxj.primavera.PrimaveraXERFileReader")().read(sys.argv[1])
        java("org.mpxj.primavera.PrimaveraPMFileWriter")().write(project, sys.argv[2])
        result = None
    """
    in_java(code, source := shared / "projects" / file, tmp_path / "p6.xml")
    ours, theirs = (read(tmp_path / f"copy{path.suffix}", path.read_bytes()) for path in (source, tmp_path / "p6.xml"))
    assert dates(theirs) == dates(ours)
    assert theirs.stored_cost == pytest.approx(ours.stored_cost)
