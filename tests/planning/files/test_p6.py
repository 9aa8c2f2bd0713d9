import re
from datetime import date, datetime, timedelta
from fractions import Fraction

import pytest

from dgpjax.model.errors import InputError
from dgpjax.planning.planner import Planner
from tests.planning.files.p6_sample import STORED, dates
from tests.planning.files.p6_sample import xer as xer
from tests.planning.files.samples import changed, days, in_java, read
from tests.planning.plans import levelled

COST = 7770
PROJECT = "%R;1;SHED;1;2027-01-04 08:00;2027-01-11 08:00;Y\n"
WALLS = "%R;4;103;1;20;64;2;2;0;0;0.00;2592.00\n"
HOUR = timedelta(hours=1)
FACADE = "2027-01-20 08:00;2027-01-21 17:00;CS_MSOA;2027-01-20 08:00"
MASONS_LIMIT = "%R;1;20;2;40.50;2026-01-01 00:00\n"


def column(after, name, *values):
    """Changes that add a last column to a table. `values` are pairs of the end of a row and its new cell."""
    return (f"{after}\n", f"{after};{name}\n"), *((f"{end}\n", f"{end};{value}\n") for end, value in values)


def test_the_sample_is_worked_out_as_stored(xer):
    project = xer()
    assert [(row.id, row.level) for row in project.rows if row.is_summary] == [
        ("SHED", 1),
        ("SHED.1", 2),
        ("SHED.2", 2),
    ]
    assert [(p.name, p.capacity, p.rate, p.is_equipment, p.has_limit) for p in project.people] == [
        ("Masons", 2, Fraction("40.5"), False, True),
        ("Digger", 1, 90, True, True),
    ]
    assert (project.name, project.currency, dates(project)) == ("Shed", "$", STORED)
    written = Planner(project).as_written
    assert written.cost == project.stored_cost == COST
    assert [(overload.units, overload.tasks) for overload in written.overloads] == [(3, ("A40", "A50"))]
    assert not project.alterations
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
        ("CS_ALAP;", "20-21"),
    ],
)
def test_constraints_give_way_to_links(xer, constraint, facade):
    assert dates(xer((FACADE, f"2027-01-19 08:00;2027-01-20 17:00;{constraint}")))["A50"] == facade


@pytest.mark.parametrize(("options", "walls"), [("Y;N", "15-20"), ("N;Y", "11-15")])
def test_retained_logic_passes_through_work_done_out_of_turn(xer, options, walls):
    cured = ("TK_NotStart;A30;Cure;16;16;;", "TK_Complete;A30;Cure;0;16;2027-01-07 08:00;2027-01-08 17:00")
    assert dates(xer(cured, ("Y;N;rcal", f"{options};rcal")))["A40"] == walls


def test_a_mandatory_start_overrides_a_link_as_written(xer):
    assert dates(xer((FACADE, "2027-01-18 08:00;2027-01-19 17:00;CS_MANDSTART;2027-01-18 08:00")))["A50"] == "18-19"


@pytest.mark.parametrize(
    ("constraint", "held"),
    [
        ("CS_MANDSTART;2027-01-18 08:00", ("MSO", datetime(2027, 1, 18, 8))),
        ("CS_MANDFIN;2027-01-19 17:00", ("MFO", datetime(2027, 1, 19, 17))),
        ("CS_MANDSTART;2027-01-05 08:00", ("MSO", datetime(2027, 1, 11, 8))),
        ("CS_MANDFIN;2027-01-11 17:00", ("MFO", datetime(2027, 1, 12, 17))),
    ],
)
def test_a_mandatory_date_holds_but_never_before_the_data_date(xer, constraint, held):
    facade = xer((FACADE, f"2027-01-18 08:00;2027-01-19 17:00;{constraint}")).row["A50"]
    assert (facade.mandatory, facade.constraints, len(facade.links)) == (True, (held,), 1)


def test_priorities_late_activities_and_inactive_people(xer):
    project = xer(
        *column("cstr_date", "priority_type", (FACADE, "PT_Top")),
        *column("rsrc_type", "active_flag", ("RT_Labor", "N")),
        ("CS_MSOA", "CS_ALAP"),
        ("PR_FF", "PR_FF1"),
    )
    assert [(row.priority, row.as_late_as_possible) for row in project.tasks[3:5]] == [(500, False), (900, True)]
    assert [person.active for person in project.people] == [False, True]
    assert [link.type for link in project.row["A60"].links] == ["FF", "FF"]


@pytest.mark.parametrize(
    ("changes", "limited"),
    [
        ([(MASONS_LIMIT, "")], []),
        ([("%R;1;20;2;", "%R;1;20;;")], []),
        ([("%R;1;20;2;", "%R;1;20;1;")], []),
        ([("%R;1;20;2;", "%R;1;20;1;"), ("%R;2;21;1;", "%R;2;21;3;")], ["Digger"]),
        ([(MASONS_LIMIT, ""), ("%R;2;21;1;", "%R;2;21;3;")], ["Digger"]),
        ([("%R;2;21;1;", "%R;2;21;0.125;")], ["Masons"]),
        ([("%R;1;20;2;", "%R;1;20;1.5;")], ["Masons", "Digger"]),
        ([("%R;1;20;2;", "%R;1;20;1;"), (";64;2;2;", ";32;1;1;")], ["Masons", "Digger"]),
    ],
)
def test_a_limit_that_nobody_set_is_none(xer, changes, limited):
    project = xer(*changes)
    assert [person.name for person in project.people if person.has_limit] == limited
    assert project.stored_cost == Planner(project).as_written.cost == COST


def test_a_resource_that_carries_money_is_no_crew(xer):
    money = (("%R;2;21;1;90.00;2026-01-01 00:00\n", ""), (WALLS, WALLS + "%R;6;103;1;21;64000;2000;2000;0;0;0;64000\n"))
    project = xer(*money)
    assert (project.resource["Digger"].kind, Planner(project).as_written.cost) == ("cost", COST + 64000)


def test_the_default_limit_means_nothing_among_equipment_where_one_machine_exceeds_it(xer):
    crane = ("%R;22;;1;Concrete;CON;1;RT_Mat", "%R;22;;1;Crane;CRA;1;RT_Equip")
    assert [each.has_limit for each in xer(crane).people] == [True, True, True]
    twice = (WALLS, WALLS + "%R;6;103;1;21;32;1;1;0;0;0;0\n%R;7;103;1;21;32;1;1;0;0;0;0\n")
    assert [each.has_limit for each in xer(crane, twice).people] == [True, False, False]


@pytest.mark.parametrize(("from_remaining", "lag"), [("Y", 8), ("N", 24)])
def test_a_link_from_the_start_of_begun_work_has_the_lag_that_is_left(xer, from_remaining, lag):
    option = column(
        "sched_calendar_on_relationship_lag", "sched_lag_early_start_flag", ("rcal_Predecessor", from_remaining)
    )
    (link,) = xer(*option, ("%R;2;102;101;1;1;PR_FS;0", "%R;2;102;101;1;1;PR_SS;24")).row["A30"].links
    assert (link.lag / HOUR, link.binds_remaining) == (lag, from_remaining == "Y")


@pytest.mark.parametrize(("options", "links"), [("Y;N", [True]), ("N;N", [True]), ("N;Y", [])])
def test_work_begun_out_of_turn_waits_unless_progress_overrides(xer, options, links):
    begun = ("TK_NotStart;A30;Cure;16;16;;", "TK_Active;A30;Cure;16;16;2027-01-07 08:00;")
    assert [link.binds_remaining for link in xer(begun, ("Y;N;rcal", f"{options};rcal")).row["A30"].links] == links


@pytest.mark.parametrize(("options", "cure"), [("Y;N", "11-12"), ("N;Y", "11-12"), ("N;N", "15-16")])
def test_only_actual_dates_lets_a_finish_after_the_data_date_hold_anything_up(xer, options, cure):
    poured = (
        "TK_Active;A20;Pour;24;32;2027-01-07 08:00;",
        "TK_Complete;A20;Pour;0;32;2027-01-07 08:00;2027-01-14 17:00",
    )
    stored = ("2027-01-15 08:00;2027-01-16 17:00", "2027-01-11 08:00;2027-01-12 17:00")
    assert dates(xer(poured, stored, ("Y;N;rcal", f"{options};rcal")))["A30"] == cure


@pytest.mark.parametrize(("used", "hours"), [("Y", 16), ("N", 8)])
def test_an_expected_finish_sets_the_duration(xer, used, hours):
    option = column("sched_calendar_on_relationship_lag", "sched_use_expect_end_flag", ("rcal_Predecessor", used))
    expected = column("cstr_date", "expect_end_date", (FACADE, "2027-01-21 17:00"))
    assert xer(*option, *expected, ("Façade;16", "Façade;8")).row["A50"].duration == hours * HOUR


@pytest.mark.parametrize(("restart", "facade"), [("2027-01-25 08:00", "25-26"), ("2027-01-25 07:00", "20-21")])
def test_remaining_dates_count_only_if_levelling_can_have_made_them(xer, restart, facade):
    early = column("cstr_date", "early_start_date;early_end_date", (FACADE, "2027-01-20 08:00;2027-01-21 17:00"))
    later = ("2027-01-20 08:00;2027-01-21 17:00;CS", f"{restart};2027-01-26 17:00;CS")
    assert dates(xer(*early, later))["A50"] == facade


def test_a_start_milestone_waits_for_its_own_shift(xer):
    rows = (
        "%R;106;1;12;1;TT_Mile;TK_NotStart;A70;Open;0;0;;;2027-01-18 08:00;2027-01-18 08:00;;\n"
        "%R;107;1;12;2;TT_Task;TK_NotStart;A80;Water;8;8;;;2027-01-18 08:00;2027-01-18 17:00;;\n%T;PROJCOST"
    )
    links = "%R;7;106;102;1;1;PR_FS;0\n%R;8;107;106;1;1;PR_FS;0\n%T;TASKRSRC"
    assert dates(xer(("%T;PROJCOST", rows), ("%T;TASKRSRC", links)))["A80"] == "18-18"


def test_a_calendar_with_no_hours_has_those_of_p6(tmp_path):
    text = re.sub(r"(Seven days\t.*\t)\(.*", r"\1(0||()())", changed("sample.xer"))
    cure = read(tmp_path / "shed.xer", text).row["A30"]
    assert (cure.calendar.week[0], cure.calendar.week[5], cure.duration) == (((480, 960),), (), 8 * HOUR)


def test_a_rate_that_changes_is_kept_where_it_gives_the_stored_cost(xer):
    raised = (MASONS_LIMIT, MASONS_LIMIT + "%R;8;20;2;50.50;2027-01-20 00:00\n")
    project = xer(raised, ("2592.00", "2912.00"))
    assert [project.row[task].team[0].cost for task in ("A40", "A50")] == [None, 648]
    assert Planner(project).as_written.cost == project.stored_cost


def test_only_a_resource_dependent_activity_keeps_its_peoples_hours(xer):
    masons = (WALLS, WALLS + "%R;6;102;1;20;16;1;1;0;0;0;648\n")
    assert dates(xer(masons))["A30"] == "15-16"
    dependent = [("2;TT_Task", "2;TT_Rsrc"), ("2027-01-16 17:00", "2027-01-18 17:00")]
    assert dates(xer(masons, *dependent))["A30"] == "15-18"


def test_a_level_of_effort_keeps_its_links_and_is_charged_by_the_hour(xer):
    project = xer(("TT_Task;TK_NotStart;A40", "TT_LOE;TK_NotStart;A40"))
    walls = project.row["A40"]
    assert walls.level_of_effort and [link.task for link in walls.links] == ["A30"]
    assert [(member.units, member.rate, member.work, member.cost) for member in walls.team] == [(2, 40.5, None, None)]
    assert Planner(project).as_written.cost == COST


def test_a_wbs_summary_spans_the_activities_of_its_node(xer):
    project = xer(("TT_Task;TK_NotStart;A40", "TT_WBS;TK_NotStart;A40"))
    spanned = {(link.task, link.type) for link in project.row["A40"].links}
    assert spanned == {("A50", "SS"), ("A50", "FF"), ("A60", "SS"), ("A60", "FF")}
    assert project.row["A40"].level_of_effort and not project.row["A50"].links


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


@pytest.mark.parametrize("exported", ["Y", "N", ""])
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


def two_versions(xer, name="Walls", **options):
    second = f"%R;200;2;;1;TT_Task;TK_NotStart;A40;{name};8;8;;;2027-02-01 08:00;2027-02-01 17:00;;\n%T;PROJCOST"
    later = f"{PROJECT}%R;2;SHED-FEB;1;2027-01-04 08:00;2027-02-01 08:00;Y\n"
    return xer((PROJECT, later), ("%T;PROJCOST", second), **options)


def test_of_two_versions_the_newest_is_planned(xer):
    project = two_versions(xer)
    assert dates(project) == {"A40": "01-01"}
    assert any("--project" in notice and notice.endswith(": SHED.") for notice in project.notices)
    assert dates(two_versions(xer, project_name=" shed")) == STORED
    assert len(two_versions(xer, "Other work with the same id").tasks) == 7
    with pytest.raises(InputError, match=r"--project.*'BARN' names no single project.*'SHED' or 'SHED-FEB'"):
        two_versions(xer, project_name="BARN")


def test_a_link_from_outside_the_file_keeps_its_successor_in_place(xer):
    project = xer(("%R;3;103;102;1;1", "%R;3;103;999;1;7"))
    assert dates(project) == STORED
    assert any("not planned" in alteration and "Walls" in alteration for alteration in project.alterations)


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
        ("Задача 1", "cp1251", None),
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


@pytest.mark.slow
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
