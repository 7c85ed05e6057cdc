"""Open a page in the Chromium on PATH, offline, and record what goes wrong.

with chromium() as browser:
    visit = open_page(browser, path)
    assert visit.errors == [] and visit.requests == []
"""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Visit:
    page: object  # Playwright's Page
    errors: list = field(default_factory=list)  # of scripts, and any dialog that they opened
    requests: list = field(default_factory=list)  # addresses asked for; none is contacted


@contextmanager
def chromium():
    """A browser, or a skipped test. Use it in a module's fixture: only one may run at a time."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def open_page(browser, path, width=1280, height=800, server=()):
    """`server` holds the addresses of the test's own servers, which the page may reach."""
    page = browser.new_page(viewport={"width": width, "height": height})
    visit = Visit(page)

    def refuse(route):
        visit.requests.append(route.request.url)
        route.abort()

    def dismiss(dialog):
        visit.errors.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    page.route(lambda url: not url.startswith(("file:", "data:", "blob:", *server)), refuse)
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("dialog", dismiss)
    page.goto(Path(path).resolve().as_uri())
    return visit
