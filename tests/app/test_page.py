"""The app in Chromium, used as a planner would."""

import json
from pathlib import Path

import pytest

from dgpjax.cli.main import main
from tests.app.client import PATIENCE, SHOP, running
from tests.report.chromium import browser as browser

SAMPLE = Path(__file__).parents[2] / "docs" / "samples" / "office-move.xml"
# Nothing settles whether these dates are in March and April or all on the 3rd and the 4th.
AMBIGUOUS = b"""Task,Start,Stint,Crew
Wire,03/03/2027,3,Fitter
Plumb,04/03/2027,2,Fitter
Paint,05/03/2027,1,Painter
"""
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  const drop = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.querySelector("#drop-zone").dispatchEvent(drop);
}"""


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with running(tmp_path_factory.mktemp("data")) as client:
        yield client


@pytest.fixture
def page(browser, app):
    """It fails the test on any script error, console message or request to another place."""
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.set_default_timeout(1000 * PATIENCE)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url.startswith(app.server.address) or trouble.append(request.url))
    page.goto(app.server.address)
    page.wait_for_selector("#start")
    yield page
    page.close()
    assert not trouble


def drop(page, name, content):
    page.evaluate(DROP, [name, list(content)])
    page.wait_for_selector("#workspace")


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def search_briefly(page):
    tab(page, "Setup")
    page.get_by_label("Search for").select_option("1")
    tab(page, "Plan")


def download(page, name, folder):
    tab(page, "Download")
    with page.expect_download() as started:
        page.locator(".file", has_text=name).click()
    started.value.save_as(folder / name)
    return folder / name


def plans_unchanged(path, folder):
    assert main(["plan", path, "--generations", 1, "--out", folder / "again"]) == 0
    summary = json.loads((folder / "again" / "plan.json").read_text())
    assert (summary["changed"], summary["as_written"]) == (0, summary["planned"])
    return summary["planned"]


@pytest.mark.slow
def test_a_what_if_by_keyboard_in_a_narrow_window_with_names_that_stay_text(page):
    page.set_viewport_size({"width": 375, "height": 700})
    drop(page, "shop & co.csv", SHOP.replace(b"Plumb", b"<b>Plumb").replace(b"Painter", b"<img src=x>"))
    page.get_by_role("button", name="<b>Plumb:").press("Enter")
    page.keyboard.type("4\n")
    shows(page, "#figures", "Tue 9 Mar 2027")
    assert page.input_value("#scenario-name") == "What if 1"
    page.get_by_role("tab", name="Plan").focus()
    for panel, text in (
        ("people", "<img src=x>"),
        ("compare", "<b>Plumb takes 4 days"),
        ("files", "--edits"),
        ("setup", "<b>"),
    ):
        page.keyboard.press("ArrowRight")
        shows(page, f"#panel-{panel}", text)
        assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    assert page.locator("b, img").count() == 0


@pytest.mark.slow
def test_from_a_dropped_project_through_three_what_ifs_to_a_file_that_plans_again_unchanged(page, tmp_path):
    drop(page, "office-move.xml", SAMPLE.read_bytes())
    search_briefly(page)
    shows(page, "#headline", "clears the overloads")

    page.get_by_label("Deadline", exact=True).fill("2027-03-24")
    shows(page, "#headline", "The plan misses the deadline.")
    page.fill("#scenario-name", "Tight")
    page.keyboard.press("Enter")
    shows(page, "#scenarios", "Tight")

    page.get_by_role("button", name="As in the file").click()
    tab(page, "People")
    page.get_by_role("button", name="Add leave for Fitter").click()
    page.locator("#leave-dialog").get_by_label("First day").fill("2027-03-08")
    page.locator("#leave-dialog").get_by_label("Last day").fill("2027-03-19")
    page.keyboard.press("Enter")
    shows(page, "#edits", "Fitter is away 8 Mar 2027 – 19 Mar 2027")

    page.get_by_role("button", name="As in the file").click()
    tab(page, "Plan")
    page.locator("#report:not(.is-stale)").get_by_role("button", name="Build the desks:").click()
    page.get_by_label("Duration in days").fill("4")
    page.get_by_role("button", name="Plan with this").click()
    shows(page, "#edits", "Build the desks takes 4 days")

    page.reload()
    shows(page, "#edits", "Build the desks takes 4 days")
    tab(page, "Compare")
    page.wait_for_selector("#scenarios:not(:has(.is-busy))")
    assert page.locator("#comparison-card th button").all_inner_texts() == [
        "As in the file",
        "Tight",
        "What if 1",
        "What if 2",
    ]
    finishes = page.locator("#comparison-card tbody tr").first.locator("td").all_inner_texts()[1:]
    assert finishes[0] == finishes[1] == "Tue 30 Mar 2027"
    assert "later" in finishes[2]
    assert finishes[3] == "Wed 31 Mar 2027\n1 working day later"
    shows(page, "#task-differences", "Build the desks")
    assert plans_unchanged(download(page, "plan.xml", tmp_path), tmp_path)["finish"] == "2027-03-31"


def test_a_sheet_in_doubt_shows_its_rows_and_plans_once_its_owner_has_chosen(page, tmp_path):
    drop(page, "works.csv", AMBIGUOUS)
    page.wait_for_selector("#failure")
    shows(page, "#sheet", "04/03/2027")
    page.get_by_label("What “Stint” holds").select_option("duration")
    page.get_by_label("Order of dates").select_option("dmy")
    shows(page, "#headline", "clears the overloads of Fitter")
    assert plans_unchanged(download(page, "plan.xml", tmp_path), tmp_path)["finish"] == "2027-03-09"


@pytest.mark.slow
def test_the_example_is_one_click_away_and_a_second_tab_follows_the_first(page, browser):
    page.get_by_role("button", name="Try an example").click()
    shows(page, "#figures", "Deadline")
    other = browser.new_page()
    other.set_default_timeout(1000 * PATIENCE)
    other.goto(page.url)
    other.get_by_label("Overhead a day").fill("500")
    other.keyboard.press("Enter")
    shows(page, "#scenarios", "What if 1")
    page.get_by_role("button", name="What if 1").click()
    assert page.input_value("[name=overhead]") == "500"
    other.close()
    page.get_by_role("link", name="all projects").click()
    page.get_by_role("button", name="Delete Customer portal").click()
    page.locator("#confirm-dialog").get_by_role("button", name="Delete").click()
    page.get_by_role("link", name="Customer portal").wait_for(state="detached")
