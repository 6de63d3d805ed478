"""Pages opened in headless Chromium, with every outside request refused and recorded."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")


@dataclass
class Visit:
    page: object
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)


@contextmanager
def visiting(report):
    api = pytest.importorskip("playwright.sync_api", reason="the browser test needs playwright")
    with api.sync_playwright() as playwright:
        path = next(filter(None, map(shutil.which, NAMES)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium on PATH; install one, or run `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=path)
        visit = Visit(browser.new_page(viewport={"width": 1100, "height": 900}))

        def refuse(route):
            visit.requests.append(route.request.url)
            route.abort()

        page = visit.page
        page.route(lambda url: url != report.as_uri(), refuse)
        page.on("console", lambda line: line.type == "error" and visit.errors.append(line.text))
        page.on("pageerror", lambda error: visit.errors.append(str(error)))
        page.on("dialog", lambda dialog: (visit.errors.append("a script ran"), dialog.dismiss()))
        page.goto(report.as_uri())
        yield visit
        browser.close()
