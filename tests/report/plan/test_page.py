from dataclasses import replace
from fractions import Fraction

import pytest

from dgpjax.model.schedule import Placement
from dgpjax.planning.audit.breach import Breach
from dgpjax.planning.findings import Note
from dgpjax.report.plan.page import data
from dgpjax.report.plan.planned import Planned
from tests.report.chromium import browser as browser
from tests.report.plan.cases import (
    FORMULA,
    MARKUP,
    PERSON,
    crews,
    in_hours,
    overloaded,
    planned,
    portfolio,
    read,
    with_a_choice,
    with_hires,
    with_risk,
)

# For each table that may scroll, the room between its last digit and the edge of its box.
ROOM_FOR_SCROLL_BARS = """() => [...document.querySelectorAll(".scroll:has(td)")].map((box) => {
  const rights = [...box.querySelectorAll("td:last-child")].map((cell) => {
    const range = document.createRange();
    range.selectNodeContents(cell);
    return range.getBoundingClientRect().right;
  });
  return box.getBoundingClientRect().left + box.clientWidth - Math.max(...rights);
})"""


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report, and fails the test on any console message, script error or request."""
    page, trouble = browser.new_page(), []
    address = (tmp_path / "out" / "report.html").as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == address or trouble.append(request.url))

    def open_report(plan, width=1280):
        Planned(plan).write(tmp_path / "out")
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(address)
        return page

    yield open_report
    page.close()
    assert not trouble


def row(page, label):
    return page.locator(".row", has=page.locator(".name", has_text=label))


def labels(page, selector):
    return page.locator(selector).evaluate_all("marks => marks.map(mark => mark.ariaLabel)")


def bars(page, label):
    return [bar.get_attribute("aria-label") for bar in row(page, label).locator(".bar").all()]


def names(page):
    return page.locator("#gantt .body .name").all_inner_texts()


def in_days(page, mark, count):
    """Where a mark starts and ends, on an axis of `count` days."""
    track, box = page.locator(".axis .track").bounding_box(), mark.bounding_box()
    edges = box["x"] - track["x"], box["x"] + box["width"] + 1 - track["x"]
    return pytest.approx([count * edge / track["width"] for edge in edges], abs=0.02)


def test_the_page_opens_with_the_plan_as_written_and_what_changed(visit, tmp_path):
    page = visit(overloaded(tmp_path))
    assert page.inner_text("#headline").strip() == (
        "Changing 3 of 5 tasks clears the overloads of Fitter. "
        "The project finishes on Wed 13 Jan 2027, 2 working days later than written."
    )
    for text in ("Mon 4 Jan 2027 to Mon 11 Jan 2027, for $3,100", "every date matches", "6 – 7\xa0Jan\xa02027", "200%"):
        assert text in page.inner_text("#written")
    for text in (f"Waits for Fitter to finish {FORMULA}.", "was 6 – 8\xa0Jan\xa02027", "+2 days"):
        assert text in page.inner_text("#changes")
    assert page.locator("#tradeoff, #unhonoured, #advice").filter(visible=True).count() == 0

    page.locator("#written").get_by_role("button", name="Fitter").click()
    assert in_days(page, page.locator(".overload").first, 9) == [2, 4]
    assert page.locator(".lane").count() == 2
    page.get_by_role("button", name="Planned").click()
    assert page.locator(".overload, .lane").count() == 0

    page.locator("#changes").get_by_role("button", name="Dry").click()
    assert "As written: Mon 11 Jan 2027" in page.inner_text("#tip")
    assert page.locator("b, img").count() == 0


@pytest.mark.slow
def test_the_chart_shows_teams_progress_links_the_chain_and_the_old_dates(visit, tmp_path):
    page = visit(overloaded(tmp_path))
    assert names(page) == ["Survey", "Build", MARKUP, FORMULA, "Dry", "Done"]
    assert in_days(page, row(page, MARKUP).locator(".bar"), 9) == [4, 7]
    assert in_days(page, row(page, MARKUP).locator(".former"), 9) == [2, 5]
    assert in_days(page, row(page, "Build").locator(".summary"), 9) == [2, 7]
    assert row(page, MARKUP).locator(".caption").inner_text() == "Fitter, Painter 50%"
    assert page.locator(".done").count() == row(page, "Survey").locator(".done").count() == 1
    links = page.locator(".links path").evaluate_all(
        "paths => paths.map(p => `${p.dataset.ends} ${p.classList}`.trim())"
    )
    assert sorted(links) == ["0 2", "0 3 on-chain", "2 4 on-chain", "3 2 on-chain queue", "3 4", "4 5 on-chain"]

    page.locator("#gantt").get_by_role("button", name="Build").click()
    assert names(page) == ["Survey", "Build", "Dry", "Done"]
    page.locator("#gantt").get_by_role("button", name="Build").click()
    page.select_option("#filter", "changed")
    assert names(page) == ["Build", MARKUP, "Dry", "Done"]
    page.fill("#search", "painter")
    assert names(page) == ["Build", MARKUP]


@pytest.mark.slow
def test_a_project_in_hours_has_hours_on_its_axis(visit, tmp_path):
    page = visit(in_hours(tmp_path))
    assert labels(page, ".bar") == [
        "Drain: Mon 4 Jan 2027 08:00–11:00",
        "Swap the pump: Mon 4 Jan 2027 11:00 – Tue 5 Jan 2027 10:00",
        "Test: Tue 5 Jan 2027 10:30–12:00",
    ]
    assert {"Mon 4 Jan 2027", "08:00", "13:00"} <= set(page.locator(".tick").all_inner_texts())
    bar = row(page, "Swap").locator(".bar")
    assert bar.locator(".done").bounding_box()["width"] == pytest.approx(bar.bounding_box()["width"] / 2, abs=1)
    assert bar.bounding_box()["width"] / row(page, "Drain").locator(".bar").bounding_box()["width"] == pytest.approx(
        7 / 3, 0.02
    )


@pytest.mark.slow
def test_with_no_costs_the_page_shows_no_money(visit, tmp_path):
    page = visit(overloaded(tmp_path, rates=False))
    page.get_by_text("All tasks, with dates").click()
    page.wait_for_selector("#list td")
    text = page.inner_text("main").lower()
    assert "load per person" in text
    assert not any(word in text for word in ("cost", "cheap", "rate", "$"))


@pytest.mark.slow
def test_a_project_that_was_changed_in_reading_says_so_and_claims_no_bound(visit, tmp_path):
    plan = with_a_choice(tmp_path)
    plan = replace(plan, least_cost=Fraction(1640), soonest=plan.planned.finish)
    assert visit(plan).inner_text("#figures").count("no plan") == 2
    page = visit(replace(plan, project=replace(plan.project, alterations=(f"{MARKUP} was left out.",))))
    assert "no plan" not in page.inner_text("main").lower()
    assert f"{MARKUP} was left out." in page.inner_text("#unhonoured")


@pytest.mark.slow
def test_choosing_a_point_shows_its_plan(visit, tmp_path):
    page = visit(with_a_choice(tmp_path))
    for text in ("$1,640", "gap 10.0%", "Fri 15 Jan 2027", "met with 1 working day to spare"):
        assert text in page.inner_text("#figures")
    assert bars(page, PERSON)[0] == f"{FORMULA}: Tue 5 Jan 2027 – Wed 6 Jan 2027"
    assert page.locator(".rules .deadline").count() == page.locator("#gantt .booking:not(.off)").count() == 1

    page.locator(".point").last.click()
    assert bars(page, PERSON) == []
    assert f"{FORMULA}: Mon 18 Jan 2027 – Tue 19 Jan 2027" in bars(page, "Dev 1")
    for text in ("$1,030", "$610 less", "missed by 3 working days"):
        assert text in page.inner_text("#figures")

    page.locator(".point").last.press("ArrowLeft")
    assert len(bars(page, PERSON)) == 2


@pytest.mark.slow
def test_names_stay_text_in_every_view(visit, tmp_path):
    page = visit(with_a_choice(tmp_path, deadline="2027-01-13"))
    page.locator(".bar").first.hover()
    assert MARKUP in page.inner_text("#tip")
    page.get_by_text("By task").click()
    assert MARKUP in page.inner_text("#gantt")
    assert PERSON in page.inner_text("#load")
    assert "2 working days late" in page.inner_text("#advice")
    assert page.locator("b, img").count() == 0


def long_curve(folder):
    """One task, and twenty people of whom the slower are the cheaper."""
    people = "".join(
        f"P{days},{round((30 - days) * 1234567.89 / days, 2)},{1 / days + 1e-6}\n" for days in range(1, 21)
    )
    project = read(folder, "name,duration\nBuild,1\n", f"name,rate,speed\n{people}", deadline="2027-01-08")
    return planned(project, *([Placement("1", f"P{days}", 0, days)] for days in (5, *range(1, 5), *range(6, 21))))


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 940, 375])
def test_no_scroll_bar_hides_a_digit_and_the_page_never_scrolls_sideways(visit, tmp_path_factory, width):
    for case in (overloaded, long_curve):
        page = visit(case(tmp_path_factory.mktemp("case")), width)
        assert min(page.evaluate(ROOM_FOR_SCROLL_BARS)) >= 16  # also enough for a bar that lies over the content
        assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    assert page.evaluate("options.scrollHeight > options.clientHeight")


@pytest.mark.slow
def test_a_large_project_s_page_holds_only_some_of_the_curve_s_plans(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(data, "MOST_PLACED_ROWS", 4)
    page = visit(long_curve(tmp_path))
    assert page.locator("#options tbody tr").count() == 20
    finishes = [label.split(",")[0] for label in labels(page, ".point")]
    assert finishes == ["Mon 4 Jan 2027", "Fri 8 Jan 2027", "Mon 18 Jan 2027", "Fri 29 Jan 2027"]


@pytest.mark.slow
def test_a_long_chart_draws_only_the_rows_in_view(visit, tmp_path):
    tasks = "".join(f"Step {number},1,{number - 1 or ''},\n" for number in range(1, 501))
    page = visit(planned(read(tmp_path, f"name,duration,predecessors,team\n{tasks}")))
    assert names(page)[0] == "Step 1"
    assert len(names(page)) < 100
    page.evaluate("gantt.scrollTop = gantt.scrollHeight")
    row(page, "Step 500").wait_for()
    assert names(page) == [f"Step {number}" for number in range(501 - len(names(page)), 501)]
    assert len(names(page)) < 100
    page.fill("#search", "step 250")
    assert names(page) == ["Step 250"]


@pytest.mark.slow
def test_a_long_outline_opens_folded_and_a_search_finds_what_is_folded_away(visit, tmp_path):
    tasks = "".join(f"Phase {n // 40},,1,\n" * (n % 40 == 0) + f"Step {n},1,2,\n" for n in range(400))
    page = visit(planned(read(tmp_path, f"name,duration,outline level,team\n{tasks}")))
    assert names(page) == [f"Phase {number}" for number in range(10)]
    page.fill("#search", "step 399")
    assert names(page) == ["Phase 9", "Step 399"]


@pytest.mark.slow
def test_a_long_chart_draws_only_the_links_of_the_chain_and_of_the_task_pointed_at(visit, tmp_path):
    tasks = "".join(f"Step {number},1,1,\n" for number in range(2, 200))
    page = visit(planned(read(tmp_path, f"name,duration,predecessors,team\nFirst,1,,\n{tasks}")))
    drawn = page.locator(".links path").filter(visible=True)
    assert drawn.count() == 1
    page.locator(".bar:not(.on-chain)").first.hover()
    assert drawn.count() == 2
    page.select_option("#link-choice", "all")
    assert drawn.count() == 198


def test_risk_float_breaches_and_long_notes_are_drawn(visit, tmp_path):
    plan = with_risk(tmp_path)
    note = Note.of("Left out", (f"{MARKUP} {number}" for number in range(60)))
    breach = Breach("link", f"{MARKUP} comes too early.", "3", is_fault=False)
    page = visit(replace(plan, project=replace(plan.project, notices=(note,)), breaches=(breach,)))
    assert page.inner_text("#headline").startswith("The plan breaks 1 link.")
    assert breach.text in page.inner_text("#breaches")
    assert "9%" in page.inner_text("#figures")
    assert page.locator("#risk .s-curve").count() == 2
    for text in ("P80\tThu 21 Jan 2027", "−0.3 to +1.2", "75%", "A guess."):
        assert text in page.inner_text("#risk")
    assert in_days(page, row(page, FORMULA).locator(".float"), 9) == [4, 5.5]
    assert "2 working days sooner" in page.inner_text("#staffing")
    assert page.locator("#notes td").count() == 0
    page.locator("#notes summary").click()
    page.get_by_text(f"{MARKUP} 59").wait_for()
    assert page.locator("b, img").count() == 0


@pytest.mark.slow
def test_hires_crews_and_projects_are_drawn(visit, tmp_path):
    page = visit(with_hires(tmp_path))
    assert "Fitter\t6 – 7\xa0Jan\xa02027\t2 days" in page.inner_text("#staffing")
    assert page.locator("#staffing-curve .level").count() == 2
    assert "peak 200% · limit 100% + 1 hired" in page.inner_text("#use")

    page = visit(crews(tmp_path))
    assert "peak 10 · no limit set" in page.inner_text("#use")
    assert not any(word in page.inner_text("main").lower() for word in ("person", "nobody"))

    page = visit(portfolio(tmp_path))
    assert "2 working days later" in page.inner_text("#projects")
    assert "shop 4, cafe 2" in page.inner_text("#load")
    page.locator("#projects").get_by_role("button", name="cafe").click()
    assert names(page) == ["cafe", "Plumb"]
