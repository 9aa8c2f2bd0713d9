import shutil

import pytest

from tests.report.plan.cases import FORMULA, MARKUP, PERSON, written

sync_api = pytest.importorskip("playwright.sync_api")
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", *OFFLINE])


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report, and fails the test on any console message, script error or request."""
    page, trouble = browser.new_page(), []
    address = (tmp_path / "out" / "report.html").as_uri()
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == address or trouble.append(request.url))

    def open_report(**options):
        written(tmp_path, **options)
        page.goto(address)
        return page

    yield open_report
    page.close()
    assert not trouble


def bars(page, person):
    row = page.locator(".row", has=page.locator(".label", has_text=person))
    return [bar.get_attribute("aria-label") for bar in row.locator(".bar").all()]


def test_choosing_a_point_shows_its_plan(visit):
    page = visit()
    for text in ("$1,640", "gap 10.0%", "Fri 15 Jan 2027", "met with 1 working day to spare"):
        assert text in page.inner_text("#figures")
    assert bars(page, PERSON)[0] == f"{FORMULA}: Tue 5 Jan 2027 – Wed 6 Jan 2027"
    assert page.locator("#gantt .deadline").count() == page.locator("#gantt .booking:not(.off)").count() == 1

    page.locator(".point").last.click()
    assert bars(page, PERSON) == []
    assert f"{FORMULA}: Mon 18 Jan 2027 – Tue 19 Jan 2027" in bars(page, "Dev 1")
    for text in ("$1,030", "$610 less", "missed by 3 working days"):
        assert text in page.inner_text("#figures")

    page.locator(".point").last.press("ArrowLeft")
    assert len(bars(page, PERSON)) == 2


def test_names_stay_text_in_every_view(visit):
    page = visit(deadline="2027-01-13")
    page.locator(".bar").first.hover()
    assert MARKUP in page.inner_text("#tip")
    page.get_by_text("By task").click()
    assert MARKUP in page.inner_text("#gantt")
    assert PERSON in page.inner_text("#load")
    assert "2 working days late" in page.inner_text("#advice")
    assert page.locator("b, img").count() == 0


def test_a_narrow_screen_needs_no_sideways_scrolling(visit):
    page = visit()
    page.set_viewport_size({"width": 360, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
