from datetime import date, timedelta
from fractions import Fraction

import pytest

from dgpjax.planning.files.sheets.cells.dates import Dates, weekdays
from dgpjax.planning.files.sheets.cells.links import Links
from dgpjax.planning.files.sheets.cells.numbers import Numbers
from dgpjax.planning.files.sheets.cells.teams import Teams
from dgpjax.planning.findings import CellError


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *((text, 5) for text in ("5", "5d", "5 days", "5 days?", "5 Working Days", "5.0", "1 wk", "P5D", "PT40H0M0S")),
        ("2 wks", 10),
        ("16 hrs", 2),
        ("1,5 days", 1.5),
        (".5d", 0.5),
        ("1.125", 1.125),
        ("1 mon", 20),
        ("0 days", 0),
        *((text, 1.5) for text in ("1d 4h", "12:00", "~1.5 day(s)", "1,5 Tage", "12 Std.", "1.5 个工作日")),
        *((text, 10) for text in ("2 semaines", "2 Wochen", "10 días hábiles", "10 дней", "10일")),
        ("3h 60m", 0.5),
    ],
)
def test_durations(text, days):
    assert Numbers(5).length(text).in_days(5) == days


@pytest.mark.parametrize(
    "text", ["7 edays", "1 ewk", "168 ehrs", "e7d", "7 calendar days", "7 fTage", "7 jours écoulés"]
)
def test_elapsed_time_has_days_of_24_hours(text):
    length = Numbers(5).length(text)
    assert (length.elapsed, length.time(5)) == (True, timedelta(7))


def test_a_week_is_the_projects_own():
    assert Numbers(6).length("2 wks").in_days(6) == 12
    assert Numbers(4).money("2000/week", "day") == 500


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("-1", "negative"),
        ("3m", "unit"),
        ("3-5", "unit"),
        ("1 1/2", "unit"),
        ("nan", "not a number"),
        ("inf", "not a number"),
        ("TRUE", "not a number"),
        ("1.2.3", "not a number"),
        ("1,500", "ambiguous"),
        ("1e9", "limit"),
        (date(2027, 1, 5), "become the date"),
    ],
)
def test_refused_durations(text, reason):
    with pytest.raises(CellError, match=reason):
        Numbers(5).length(text)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        *((text, 400) for text in ("400", "400/day", "$50.00/hr", "50 € per hour", "EUR 400", "400,00 zł", "£400/d")),
        *((text, 1200.5) for text in ("1,200.50", "1.200,50 €", "1 200,50", "CHF 1'200.50")),
        ("$1,200", 1200),
    ],
)
def test_rates(text, rate):
    assert Numbers(5).money(text, "day") == rate


def test_a_lone_separator_before_three_digits_is_settled_by_other_numbers_or_refused():
    assert Numbers(5, ["412,50"], comma_delimited=False).money("1.200") == 1200
    assert Numbers(5, ["412.50"], comma_delimited=False).money("1.125") == Fraction(9, 8)
    for numbers in (Numbers(5, comma_delimited=False), Numbers(5), Numbers(5, ["1.5", "1,5"]), Numbers(5, ["1.5"])):
        with pytest.raises(CellError, match="ambiguous"):
            numbers.money("1.200 €")


@pytest.mark.parametrize("others", [[], ["1,25"], ["1.25"]])
def test_thousands_of_dollars_or_pounds_are_never_read_as_decimals(others):
    numbers = Numbers(5, others, comma_delimited=False)
    assert (numbers.money("$2,000"), numbers.money("£1,125/day", "day")) == (2000, 1125)


@pytest.mark.parametrize(
    "text",
    [
        "2027-04-03",
        "2027/4/3",
        "20270403",
        "2027-04-03T08:00:00Z",
        "2027-04-03 00:00:00",
        "3 Apr 2027",
        "03-Apr-27",
        "3rd of April 2027",
        "April 3, 2027 8:00 AM",
        "Saturday, April 3, 2027",
        "Sat 4/3/27",
        "Sat 03/04/27",
        "03/Apr/27 2:30 PM",
        "03-Apr-27 A",
        "Apr 3 '27",
        "Sa 03.04.27",
        "samedi 3 avril 2027",
        "3 de abril de 2027",
        "sáb 3 abr '27",
        "3. April 2027",
        "3 kwietnia 2027",
        "3 апреля 2027 г.",
        "2027年4月3日",
        "2027. 4. 3.",
        "2027년 4월 3일",
    ],
)
def test_date_spellings(text):
    assert Dates(None).read(text) == date(2027, 4, 3)


def test_the_order_of_day_and_month_is_never_guessed():
    with pytest.raises(CellError, match=r"ambiguous \(3 April or 4 March\).*--date-order"):
        Dates(None, ["2027-01-13", "05/05/2027"]).read("03/04/2027")
    with pytest.raises(CellError, match="both 13/01/2027 and 01/13/2027"):
        Dates(None, ["13/01/2027", "01/13/2027"]).read("03/04/2027")
    with pytest.raises(CellError, match="does not fit --date-order dmy"):
        Dates("dmy").read("01/13/2027")
    assert Dates(None, ["13.01.2027"]).read("03.04.2027") == date(2027, 4, 3)
    assert Dates(None, ["1/13/27"]).read("03/04/2027") == Dates("mdy").read("03/04/2027") == date(2027, 3, 4)
    assert Dates(None).read("31/12/99") == date(1999, 12, 31)
    assert Dates("ymd").read("27/04/03") == date(2027, 4, 3)


@pytest.mark.parametrize("text", ["2027-02-30", "Mon 2027-04-03", "3 April", "46480", "soon", "0207-04-03", "a b c"])
def test_refused_dates(text):
    with pytest.raises(CellError):
        Dates(None).read(text)


def test_weekdays():
    assert weekdays("Fri") == weekdays("every Friday") == weekdays("Fridays") == {4}
    assert weekdays("Mon, Wed") == weekdays("mo/we") == {0, 2}
    assert weekdays("Sun - Thu") == {6, 0, 1, 2, 3}
    for text in ("T", "Fri pm", "5"):
        with pytest.raises(CellError, match="weekdays"):
            weekdays(text)


def links(text):
    """Each as its id, type and lag in days, or its share."""
    ids = ["2", "3", "4", "5", "T-1", "CSS", "007"]
    names = ["Design", "Build", "Paint", "Test", "Ship", "Styles, print", "Audit"]

    def refuse(error):
        raise error

    found = Links(ids, names, Numbers(5)).read(text, len(ids), refuse)
    lags = [float(link.lag.in_days(5) if link.lag else link.share) for link in found]
    return " ".join(ids[k.task] + (k.type or "") + f"{lag:+g}" * bool(lag) for k, lag in zip(found, lags, strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, "2 3 5") for text in ("2, 3;5", "2 3 5", "2|3|5", "[2, 3, 5]", "2, 3 & 5", "#2, Task 3, 5")),
        *((text, "3FS+2") for text in ("3FS+2 days", "3-FS=P2D", "3-FS>P2D", "3FS +2d", "3: FS 2", "3EA+2 Tage")),
        *((text, "3FF-2") for text in ("3FF-2 days", "3-FF=-P2D", "3-FF=P-2D", "3: FF -2", "3TT-2 dias", "3 (FF-2)")),
        *((text, "5SS") for text in ("5SS", "5-SS", "5ss", "5DD", "5CC", "5НН")),
        ("3 fs + 1 wk,5", "3FS+5 5"),
        ("3+2", "3+2"),
        ("3-SF=P1D", "3SF+1"),
        ("3FS+50%,2SS-25%", "3FS+0.5 2SS-0.25"),
        ("3FS+1,5 days;2", "3FS+1.5 2"),
        ("3FS+1,5SS", "3FS+1 5SS"),
        ("2-5", "2 3 4 5"),
        ("T-1, T-1SS+1d", "T-1 T-1SS+1"),
        ("CSS", "CSS"),
        ("3.0", "3"),
        ("7", "007"),
        ("design, Build", "2 3"),
        ("Ship, Styles, print", "T-1 CSS"),
        ("None", ""),
    ],
)
def test_links(text, expected):
    assert links(text) == expected


@pytest.mark.parametrize(
    ("text", "reason"),
    [("9", "names no task"), ("2 9", "names no task"), ("5-2", "range or a lead"), ("3FS+2 x", "unit")],
)
def test_refused_links(text, reason):
    with pytest.raises(CellError, match=reason):
        links(text)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["A[50%],B"], [("A", 0.5, "work"), ("B", None, "work")]),
        (["A (50%)\nB 25%"], [("A", 0.5, "work"), ("B", 0.25, "work")]),
        (["Sand[20 tons], Travel[$1,200.00]"], [("Sand", 20, "material"), ("Travel", 1200, "cost")]),
        (["2 x Welder, Fitter x3"], [("Welder", 2, "work"), ("Fitter", 3, "work")]),
        (["{'Role 1': 2, 'Role 2':1}"], [("Role 1", 2, "work"), ("Role 2", 1, "work")]),
        (["R&D", "QA"], [("R&D", None, "work")]),
        (["QA & Ops", "QA"], [("QA", None, "work"), ("Ops", None, "work")]),
        (["Tester, senior", "A; B"], [("Tester, senior", None, "work")]),
        (["Dev 1 100%"], [("Dev 1", 1, "work")]),
    ],
)
def test_teams(cells, expected):
    assert Teams((), cells, Numbers(5)).read(cells[0]) == expected


def test_a_listed_name_is_never_split():
    teams = Teams({"tester, senior", "backend 1"}, [], Numbers(5))
    assert [name for name, *_ in teams.read("backend 1[100%]; Tester, senior")] == ["backend 1", "Tester, senior"]
