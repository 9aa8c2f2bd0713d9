import io
import json
import shlex
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from dgpjax.app import projects
from dgpjax.app.server import MOST_REQUEST_BYTES
from dgpjax.cli.main import main
from tests.app.client import SHOP, running

STORED = Path(__file__).parents[1] / "stored" / "scenarios-v1"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """It starts with a project that an earlier version stored, and with one that is damaged."""
    folder = tmp_path_factory.mktemp("app") / "data"
    shutil.copytree(STORED, folder)
    (folder / "damaged").mkdir()
    (folder / "damaged" / "project.json").write_text('{"version": 1, "na')
    return folder


@pytest.fixture(scope="module")
def app(home):
    with running(home) as client:
        yield client


def test_the_page_is_served_on_loopback_and_may_load_nothing_from_elsewhere(app):
    assert app.address.hostname == "127.0.0.1"
    assert b"Drop your project files here" in app.ok("GET", "")
    assert app.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")
    assert b"function showReport" in app.ok("GET", "app.js")


@pytest.mark.parametrize("method, path", [("GET", ""), ("GET", "projects"), ("POST", "example")])
def test_a_request_without_the_secret_or_from_another_host_or_origin_is_refused(app, method, path):
    before, port = app.ok("GET", "projects"), app.address.port
    for prefix in ("/", "//", "/wrong/", f"{app.address.path[:-2]}/", "/%C3%A9/"):
        assert app.ask(method, path, prefix=prefix)[0] == 403
    for host in (f"other.invalid:{port}", "127.0.0.1", f"127.0.0.1.other.invalid:{port}"):
        assert app.ask(method, path, headers={"Host": host})[0] == 403
    for origin in ("http://other.invalid", "null", f"http://127.0.0.1:{port + 1}"):
        assert app.ask(method, path, headers={"Origin": origin})[0] == 403
    assert app.ok("GET", "projects") == before
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert app.ask("GET", "projects", headers=own) == (200, before)


@pytest.mark.parametrize("name", ["../x.csv", "..\\x.csv", "..", "a/../../x.csv", "C:x.csv", "nul.csv", "x" * 300, ""])
def test_a_file_name_that_is_a_path_is_refused_and_nothing_is_stored(app, home, name):
    before = set(home.parent.iterdir()), app.ok("GET", "projects")
    status, answer = app.upload({"fine.csv": SHOP, name: SHOP})
    assert (status, "rename it" in answer["error"]) == (400, True)
    assert (set(home.parent.iterdir()), app.ok("GET", "projects")) == before
    assert not list(home.rglob("fine.csv"))


def test_a_program_is_not_stored_among_the_uploads(app):
    assert app.upload({"shop.csv": SHOP, "json.py": b""}) == (
        400,
        {"error": "json.py is a program, not a plan; leave it out"},
    )


def test_an_oversized_upload_is_refused(app, monkeypatch):
    assert app.ask("POST", "projects", headers={"Content-Length": str(MOST_REQUEST_BYTES + 1)})[0] == 413
    monkeypatch.setattr(projects, "MAX_FILE_BYTES", 2**20)
    status, answer = app.upload({"large.csv": b"x" * (2**20 + 1)})
    assert (status, answer["error"]) == (400, "large.csv is past the limit of 1 MB for a file")


def test_only_uploaded_files_can_be_read_and_only_a_plan_s_files_fetched(app, tmp_path):
    project, first = app.open({"shop.csv": SHOP})
    (private := tmp_path / "people.csv").write_text("name,rate\nFitter,100\n")
    for key in ("people", "bookings", "edits", "out"):
        assert app.ask("PATCH", project, {"settings": {key: str(private)}})[0] == 400
        assert app.ask("PATCH", first, {"options": {key: str(private)}})[0] == 400
    assert app.ask("PATCH", project, {"inputs": {str(private): "people"}})[0] == 400
    app.wait(first)
    for name in ("..%2Fview.json", "..%5Cview.json", "..", "project.json"):
        assert app.ask("GET", f"{first}/files/{name}")[0] == 404


def test_a_bad_file_is_explained_and_the_app_goes_on(app):
    project, first = app.open({"site.xml": b"<Project><Tasks>"})
    failed = app.wait(first)
    assert failed["state"] == "failed"
    assert failed["error"].startswith("site.xml")
    assert app.ask("GET", f"{first}/all")[0] == 404
    app.ok("DELETE", project)
    assert app.ask("GET", project) == (404, {"error": "This project has been deleted"})
    assert app.wait(app.open({"shop.csv": SHOP})[1])["figures"]["finish"] == "Fri 5 Mar 2027"


def test_a_scenario_s_command_repeats_it_from_its_download(app, tmp_path, monkeypatch):
    _, first = app.open({"my shop.csv": SHOP, "people.csv": b"name,rate\nFitter,100\nPainter,50\n"})
    edits = {"tasks": {"2": {"duration": 4}}, "people": {"Fitter": {"rate": 200}}}
    scenario = app.copy(first, name="Dearer", options={"deadline": "2027-03-12"}, edits=edits)
    state = app.wait(scenario)
    assert (state["figures"]["finish"], state["figures"]["cost"]["value"]) == ("Tue 9 Mar 2027", 1450)
    assert app.wait(first)["figures"]["cost"]["value"] == 550

    zipfile.ZipFile(io.BytesIO(app.ok("GET", f"{scenario}/all"))).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert main([*shlex.split(state["command"])[1:], "--out", "again"]) == 0
    for name in ("schedule.csv", "plan.json"):
        assert (
            Path("again", name).read_bytes()
            == Path("plan", name).read_bytes()
            == app.ok("GET", f"{scenario}/files/{name}")
        )


def test_a_what_if_that_cannot_be_planned_says_why_and_can_be_taken_back(app):
    scenario = app.copy(app.open({"shop.csv": SHOP})[1], edits={"tasks": {"1": {"start": "2027-03-06"}}})
    assert "2027-03-06 is not a working day" in app.wait(scenario)["error"]
    app.ok("PATCH", scenario, {"edits": {"tasks": {"1": {"start": None}}}})
    state = app.wait(scenario)
    assert (state["state"], state["edits"], state["error"]) == ("done", {}, None)


def test_two_tabs_keep_each_other_s_changes(app, home):
    project, first = app.open({"shop.csv": SHOP})
    scenario = app.copy(first)
    patches = [{"edits": {"tasks": {task: {"duration": 5}}}} for task in "123"] + [{"name": "Long"}]
    with ThreadPoolExecutor(6) as tabs:
        changes = [tabs.submit(app.ok, "PATCH", scenario, patch) for patch in patches]
        copies = [tabs.submit(app.copy, first, options={"today": f"2027-03-0{day}"}) for day in (2, 3)]
    for change in changes:
        change.result()
    state = app.wait(scenario)
    assert (state["name"], state["figures"]["finish"]) == ("Long", "Fri 12 Mar 2027")
    assert state["edits"] == {"tasks": {task: {"duration": 5} for task in "123"}}
    assert [app.wait(copy.result())["figures"]["finish"] for copy in copies] == ["Mon 8 Mar 2027", "Tue 9 Mar 2027"]
    stored = json.loads((home / project.partition("/")[2] / "project.json").read_text())
    assert len({one["name"] for one in stored["scenarios"]}) == 4


def test_stored_scenarios_open_and_a_damaged_project_costs_only_itself(app, home):
    listed = [project["id"] for project in app.ok("GET", "projects")]
    assert "shop" in listed
    assert "damaged" not in listed
    assert (home / "damaged" / "project.json").exists()
    # The stored project was closed in the middle of planning, so it is taken up again.
    _, second = app.ok("GET", "projects/shop")["scenarios"]
    state = app.wait(f"projects/shop/scenarios/{second['id']}")
    assert (state["name"], state["figures"]["finish"]) == ("Slow plumbing", "Tue 9 Mar 2027")


@pytest.mark.slow
def test_scenarios_and_their_files_survive_a_restart_but_the_secret_does_not(tmp_path):
    with running(tmp_path) as app:
        project, first = app.open({"shop.csv": SHOP})
        scenario = app.copy(first, name="Later", options={"today": "2027-03-02"})
        app.wait(first), app.wait(scenario)
        before = [app.ok("GET", path) for path in (project, f"{scenario}/view", f"{scenario}/files/plan.xml")]
        old_prefix = app.address.path
    with running(tmp_path) as app:
        assert [app.ok("GET", path) for path in (project, f"{scenario}/view", f"{scenario}/files/plan.xml")] == before
        assert app.ask("GET", project, prefix=old_prefix)[0] == 403


@pytest.mark.slow
def test_a_search_that_is_stopped_or_dies_loses_nothing(tmp_path):
    def cost_on_disk():
        return json.loads(app.ok("GET", f"{scenario}/files/plan.json"))["planned"]["cost"]

    with running(tmp_path) as app:
        example = app.ok("POST", "example")
        project = f"projects/{example['id']}"
        scenario = f"{project}/scenarios/{example['scenarios'][0]['id']}"
        app.ok("PATCH", project, {"settings": {"time_limit": 3600}})
        first = app.wait(scenario, lambda state: state["state"] == "searching" and state["progress"]["seconds"])
        better = app.wait(scenario, lambda state: state["view"] != first["view"])
        app.ok("POST", f"{scenario}/stop")
        stopped = app.wait(scenario)
        assert stopped["state"] == "stopped"
        assert stopped["figures"]["cost"]["value"] == cost_on_disk()
        merits = [(bool(one["figures"]["broken"]), one["figures"]["cost"]["value"]) for one in (stopped, better)]
        assert merits[0] <= merits[1] or merits[0][0]

        app.ok("POST", f"{scenario}/restart")
        app.wait(scenario, lambda state: state["state"] == "searching" and state["progress"]["seconds"])
        app.server.workspace.searcher.process.kill()
        failed = app.wait(scenario)
        assert "ended without warning" in failed["error"]
        assert failed["figures"]["cost"]["value"] == cost_on_disk()
        assert app.wait(app.open({"shop.csv": SHOP})[1])["state"] == "done"
