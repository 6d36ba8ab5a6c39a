import shutil

import pytest

from boconfl.report import write_report


@pytest.fixture(scope="module")
def tab():
    """One tab serves all tests, because opening one costs more than most of them do."""
    playwright = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program)
        page = browser.new_page(offline=True, has_touch=True)
        page.set_default_timeout(120_000)
        yield page
        browser.close()


@pytest.fixture
def opened(tab, tmp_path):
    """Opens a result's report. Afterwards the console must be clean, and nothing else may have been fetched."""
    reports, events = [], []

    def note(event):
        events.append(event)

    def open_report(result, width=1280, color_scheme="light", stages=()):
        path = tmp_path / f"report-{len(reports)}.html"
        write_report(result, path, stages=stages)
        reports.append(path.as_uri())
        tab.set_viewport_size({"width": width, "height": 720})
        tab.emulate_media(color_scheme=color_scheme)
        tab.goto(path.as_uri())
        tab.wait_for_selector("[data-ready], #failure:visible")
        tab.wait_for_function("!window.report || report.network.pictured && report.chart.margin")
        return tab

    kinds = ("console", "pageerror", "dialog", "request")
    for kind in kinds:
        tab.on(kind, note)
    yield open_report
    for kind in kinds:
        tab.remove_listener(kind, note)
    assert [getattr(event, "url", None) or getattr(event, "stack", event) for event in events] == reports
