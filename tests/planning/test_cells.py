from datetime import date
from fractions import Fraction

import pytest

from dgpjax.model.problem import Link
from dgpjax.planning.findings import CellError
from dgpjax.planning.sheets import words
from dgpjax.planning.sheets.dates import Dates, weekdays
from dgpjax.planning.sheets.links import Links
from dgpjax.planning.sheets.numbers import Numbers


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
    ],
)
def test_durations(text, days):
    assert Numbers(5).days(text) == days


def test_a_week_is_the_projects_own():
    assert Numbers(6).days("2 wks") == 12
    assert Numbers(4).money("2000/week", "day") == 500


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("-1", "negative"),
        ("3 edays", "elapsed"),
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
        Numbers(5).days(text)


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


def links(text, rounded=None):
    names = {"2": "Design", "3": "Build", "5": "Test", "T-1": "Ship", "CSS": "Styles, print", "007": "Audit"}
    return Links(names, Numbers(5), ([] if rounded is None else rounded).append).read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2, 3;5", [Link("2"), Link("3"), Link("5")]),
        ("3FS+2 days", [Link("3", lag=2)]),
        ("3 fs + 1 wk,5", [Link("3", lag=5), Link("5")]),
        ("3+2", [Link("3", lag=2)]),
        ("5SS", [Link("5", "SS")]),
        ("2-SS", [Link("2", "SS")]),
        ("3-FS=P2D", [Link("3", lag=2)]),
        ("T-1, T-1SS+1d", [Link("T-1"), Link("T-1", "SS", 1)]),
        ("CSS", [Link("CSS")]),
        ("3.0", [Link("3")]),
        ("7", [Link("007")]),
        ("design, Build", [Link("2"), Link("3")]),
        ("Styles, print", [Link("CSS")]),
    ],
)
def test_links(text, expected):
    assert list(links(text)) == expected


def test_a_fractional_lag_rounds_up_with_a_notice():
    rounded = []
    assert links("3FS+1,5 days;2", rounded) == (Link("3", lag=2), Link("2"))
    assert rounded == ["3FS+1.5 days"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("3FF", "finish-finish"),
        ("3-SF=P1D", "start-finish"),
        ("3FS-2 days", "negative lag"),
        ("3-FS=-P2D", "negative lag"),
        ("2-5", "range"),
        ("3FS+50%", "percent"),
        ("3FS+2 edays", "elapsed"),
        ("9", "names no task"),
        ("2 3", "names no task"),
    ],
)
def test_refused_links(text, reason):
    with pytest.raises(CellError, match=reason):
        links(text)


def test_people_lists():
    known = {name.casefold(): name for name in ("Backend 1", "Tester, senior")}
    assert words.people("backend 1[100%]; Tester, senior", known) == ("Backend 1", "Tester, senior")
    with pytest.raises(CellError, match="share of a day"):
        words.people("Backend 1[50%]", known)
    with pytest.raises(CellError, match="is it 'Backend 1'"):
        words.people("Bakend 1", known)
