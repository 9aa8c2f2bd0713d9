from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.planner import Planner
from tests.planning.files.samples import changed, days, in_java, levelled, read

STORED = {"A10": "04-06", "A20": "07-14", "A30": "15-16", "A40": "18-21", "A50": "20-21", "A60": "21-21"}
COST = 7770
PROJECT = "%R;1;SHED;1;2027-01-04 08:00;2027-01-11 08:00;Y\n"
WALLS = "%R;4;103;1;20;64;2;2;0;0;0.00;2592.00\n"
HOUR = timedelta(hours=1)


@pytest.fixture
def xer(tmp_path):
    return lambda *changes, **options: read(tmp_path / "shed.xer", changed("sample.xer", *changes), **options)


def dates(project):
    found = days(Planner(project).as_written)
    return {task.id: found[task.id] for task in project.tasks}


def test_the_sample_is_worked_out_as_stored(xer):
    project = xer()
    assert [(row.id, row.level) for row in project.rows if row.is_summary] == [
        ("SHED", 1),
        ("SHED.1", 2),
        ("SHED.2", 2),
    ]
    assert [(p.name, p.capacity, p.rate) for p in project.people] == [("Masons", 2, Fraction("40.5"))]
    assert (project.name, project.currency, dates(project)) == ("Shed", "$", STORED)
    written = Planner(project).as_written
    assert written.cost == project.stored_cost == COST
    assert [(overload.units, overload.tasks) for overload in written.overloads] == [(3, ("A40", "A50"))]
    assert any("Digger" in alteration for alteration in project.alterations)
    assert days(levelled(project).planned)["A50"] == "22-25"


def test_what_remains_starts_at_the_data_date(xer):
    project = xer(("2027-01-11 08:00;Y", "2027-01-18 08:00;Y"))
    assert dates(project) == STORED | {"A20": "07-20", "A30": "21-22", "A40": "25-28", "A50": "26-27", "A60": "28-28"}


@pytest.mark.parametrize(
    ("calendar", "walls"),
    [("Predecessor", "19-22"), ("Successor", "20-25"), ("ProjDefault", "20-25"), ("24Hour", "18-21")],
)
def test_the_calendar_of_a_lag(xer, calendar, walls):
    assert dates(xer(("rcal_Predecessor", f"rcal_{calendar}"), ("PR_FS;8", "PR_FS;16")))["A40"] == walls


@pytest.mark.parametrize(
    ("constraint", "facade"),
    [
        ("CS_MSO;2027-01-25 08:00", "25-26"),
        ("CS_MSO;2027-01-18 08:00", "19-20"),
        ("CS_MSOB;2027-01-18 08:00", "19-20"),
        ("CS_MEOB;2027-01-19 17:00", "19-20"),
        ("CS_MEOA;2027-01-26 17:00", "25-26"),
        ("CS_ALAP;", "19-20"),
    ],
)
def test_constraints_give_way_to_links(xer, constraint, facade):
    stored = "2027-01-20 08:00;2027-01-21 17:00;CS_MSOA;2027-01-20 08:00"
    assert dates(xer((stored, f"2027-01-19 08:00;2027-01-20 17:00;{constraint}")))["A50"] == facade


@pytest.mark.parametrize(("options", "walls"), [("Y;N", "15-20"), ("N;Y", "11-15")])
def test_retained_logic_passes_through_work_done_out_of_turn(xer, options, walls):
    cured = ("TK_NotStart;A30;Cure;16;16;;", "TK_Complete;A30;Cure;0;16;2027-01-07 08:00;2027-01-08 17:00")
    assert dates(xer(cured, ("Y;N;rcal", f"{options};rcal")))["A40"] == walls


def test_a_mandatory_start_overrides_a_link_as_written(xer):
    stored = "2027-01-20 08:00;2027-01-21 17:00;CS_MSOA;2027-01-20 08:00"
    assert dates(xer((stored, "2027-01-18 08:00;2027-01-19 17:00;CS_MANDSTART;2027-01-18 08:00")))["A50"] == "18-19"


def test_only_a_resource_dependent_activity_keeps_its_peoples_hours(xer):
    masons = (WALLS, WALLS + "%R;6;102;1;20;16;1;1;0;0;0;648\n")
    assert dates(xer(masons))["A30"] == "15-16"
    dependent = [("2;TT_Task", "2;TT_Rsrc"), ("2027-01-16 17:00", "2027-01-18 17:00")]
    assert dates(xer(masons, *dependent))["A30"] == "15-18"


@pytest.mark.parametrize("kind", ["TT_LOE", "TT_WBS"])
def test_spanning_activities_are_charged_but_hold_and_drive_nothing(xer, kind):
    project = xer(("TT_Task;TK_NotStart;A40", f"{kind};TK_NotStart;A40"))
    written = Planner(project).as_written
    assert (written.cost, written.overloads, dates(project)) == (COST, (), STORED)
    assert [link.task for link in project.row["A60"].links] == ["A50"]


def test_late_short_and_repeated_assignments(xer):
    (late,) = xer((WALLS, "%R;4;103;1;20;16;2;2;8;0;0;648\n")).row["A40"].team
    assert (late.units, late.work, late.delay, late.cost) == (2, 16 * HOUR, 8 * HOUR, None)
    (twice,) = xer((WALLS, "%R;4;103;1;20;16;1;1;0;0;0;10\n%R;6;103;1;20;16;1;1;16;0;0;20\n")).row["A40"].team
    assert (twice.units, twice.work, twice.cost) == (1, 32 * HOUR, 30)


def test_rates_and_limits_change_with_time(xer):
    rates = "%R;1;20;2;40.50;2026-01-01 00:00\n"
    project = xer((rates, "%R;8;20;3;45;2027-01-18 00:00\n%R;9;20;1;30;2020-01-01 00:00\n" + rates))
    masons = project.resource["Masons"]
    assert (masons.capacity, masons.later_capacities) == (2, ((datetime(2027, 1, 18), 3),))
    written = Planner(project).as_written
    assert (written.cost, written.overloads) == (COST, ())


def test_an_unfilled_role_is_a_crew_if_it_has_a_limit(xer):
    roles = "%T;ROLES\n%F;role_id;role_name\n%R;20;Roofers\n%T;ROLERATE\n%F;role_id;max_qty_per_hr\n%R;20;4\n%E"
    project = xer(
        ("%E", roles),
        ("act_reg_cost;remain_cost", "act_reg_cost;remain_cost;role_id"),
        (WALLS, "%R;4;103;1;;64;2;2;0;0;0;2592;20\n"),
    )
    assert (project.row["A40"].team[0].resource, project.resource["Roofers"].capacity) == ("Roofers", 4)
    assert Planner(project).as_written.cost == COST


@pytest.mark.parametrize("exported", "YN")
def test_a_second_project(xer, exported):
    project = xer(
        (PROJECT, f"{PROJECT}%R;2;YARD;1;2027-02-01 08:00;2027-02-01 08:00;{exported}\n"),
        (
            "%T;PROJCOST",
            "%R;200;2;;1;TT_Task;TK_NotStart;A40;Pave;8;8;;;2027-02-01 08:00;2027-02-01 17:00;;\n%T;PROJCOST",
        ),
        ("%T;TASKRSRC", "%R;7;200;103;2;1;PR_FS;0\n%T;TASKRSRC"),
    )
    if exported == "Y":
        assert (dates(project)["YARD/A40"], project.row["YARD/A40"].links[0].task) == ("01-01", "SHED/A40")
    else:
        assert dates(project) == STORED
    assert any("YARD" in notice for notice in project.notices)


def test_a_link_from_outside_the_file_keeps_its_successor_in_place(xer):
    project = xer(("%R;3;103;102;1;1", "%R;3;103;999;1;7"))
    assert dates(project) == STORED
    assert any("not exported" in alteration and "Walls" in alteration for alteration in project.alterations)


def test_calendars_inherit_exceptions_and_take_any_clock(xer):
    hours = "(0||0(s|08:00|f|12:00)())(0||1(s|13:00|f|17:00)())"
    sunday = "\x7f\x7f  (0||0(f|12:00 AM|s|8:30 PM)())\x7f\x7f"
    project = xer(("Seven days;;", "Seven days;1;"), (f"(0||1()({hours}", f"(0||1()({sunday}"))
    calendar = project.row["A30"].calendar
    assert (calendar.hours_on(date(2027, 1, 13)), calendar.hours_on(date(2027, 1, 17))) == ((), ((1230, 1440),))


@pytest.mark.parametrize(
    ("name", "encoding", "flag"),
    [
        ("Façade", "cp1252", None),
        ("Façade", "utf-16", None),
        ("Façade", "utf-8-sig", None),
        ("Łóżko", "cp1250", "cp1250"),
        ("Облицовка фасада здания", "cp1251", None),
    ],
)
def test_files_as_p6_saves_them(tmp_path, name, encoding, flag):
    changes = [
        ("Façade", f'{name} 6""'),
        ("40.50", "40,50"),
        ("Permit", "Permit\nand fee"),
        ("%E", "%T;POBS\n%F;a\n%R;\0\n%E"),
    ]
    content = changed("sample.xer", *changes).replace("\n", "\r\n").encode(encoding)
    project = read(tmp_path / "shed.xer", content, encoding=flag)
    assert (project.row["A50"].name, dates(project), project.stored_cost) == (f'{name} 6"', STORED, COST)
    assert project.resource["Masons"].rate == Fraction("40.5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("%E\n", ""), "cut off"),
        (("ERMHDR", "PK"), "not an XER file"),
        (("%E\n", "%E\nERMHDR\n"), "more follows the end"),
        (("2592.00", "2,592.00"), "line 55: remain_cost is '2,592.00'"),
        (("Dig;0;16;2027-01-04", "Dig;0;16;04/01/2027"), "act_start_date is '04/01/2027 08:00'"),
        (("Dig;0;16;2027-01-04 08:00;2027-01-06 17:00", "Dig;0;16;;"), "since the activity has started"),
        (("Permit", "Per;mit"), "more cells"),
        (("PR_SS", "PR_XX"), "PR_FS, PR_SS, PR_FF or PR_SF"),
        (("%R;101;1;11", "%R;100;1;11"), "no other row"),
        (("%R;4;103;1;20", "%R;4;103;1;99"), "export the project with its resources"),
        (("SHED;Shed;9", "SHED;Shed;11"), "leads up to the project"),
        (("s|08:00", "s|8h"), "the calendar 'Five days' is damaged"),
        (("%T;TASK\n", "%T;OTHER\n"), "no activities"),
    ],
)
def test_refusals(xer, change, message):
    with pytest.raises(InputError, match=r"shed\.xer") as refusal:
        xer(change)
    assert message in str(refusal.value)


def test_mpxj_reads_the_same_activities_links_and_hours(xer, tmp_path):
    project = xer(("Façade", "Front"))
    theirs = in_java(
        """
        project = java("org.mpxj.primavera.PrimaveraXERFileReader")().read(sys.argv[1])
        hours = java("org.mpxj.TimeUnit").HOURS
        result = {
            task.getActivityID(): [
                str(task.getStart()),
                str(task.getFinish()),
                task.getCalendar().getWork(task.getStart(), task.getFinish(), hours).getDuration(),
                [[k.getPredecessorTask().getActivityID(), str(k.getType()), k.getLag().getDuration()]
                 for k in task.getPredecessors()],
            ]
            for task in project.getTasks() if not task.getSummary()
        }
        """,
        tmp_path / "shed.xer",
    )
    assert theirs == {
        row.id: [
            row.start.isoformat(timespec="minutes"),
            row.finish.isoformat(timespec="minutes"),
            row.duration / HOUR,
            [[link.task, link.type, link.lag / HOUR] for link in row.links],
        ]
        for row in project.tasks
    }
