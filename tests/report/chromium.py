"""A fixture for the tests that look at a page. They are skipped without Chromium or playwright."""

import shutil

import pytest

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with sync_api.sync_playwright() as playwright:
        flags = {"args": ["--disable-gpu", *OFFLINE], "ignore_default_args": ["--hide-scrollbars"]}
        yield playwright.chromium.launch(executable_path=CHROMIUM, **flags)
