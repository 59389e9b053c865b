import shutil

import pytest

from program import REPOSITORY
from report_sites import assessed, make_site, steady_log
from support import missing
from wellwatt.report.writing import report


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The sample site, with its report. Tests that change it take a copy."""
    root = tmp_path_factory.mktemp("reported") / "site"
    shutil.copytree(REPOSITORY / "sample_data", root, ignore=shutil.ignore_patterns("out"))
    folder = assessed(root)
    assert report(folder).set_aside == []
    return folder


@pytest.fixture(scope="session")
def awkward_names():
    return [
        *("W1", "w1", "W/1", "W\\1", "../W1", "..", "CON", "Скв. №5", "a#b?c%20", "x" * 300),
        *("<img src=x onerror=alert(1)>", "\"quoted\" & 'single'", "=1+1", "{{ 7*7 }} {name}"),
    ]


@pytest.fixture(scope="session")
def awkward(tmp_path_factory, awkward_names):
    """A reported site in which every name is one that could be taken for something else."""
    folder = make_site(
        tmp_path_factory.mktemp("awkward") / "site",
        dict.fromkeys(awkward_names, steady_log(days=2)),
        'name = "</title><script>alert(2)</script>"\n'
        'currency = "<u>$"\nelectricity_price_per_kwh = 1',
        pump="=HYPERLINK(1) <marquee>",
    )
    assert report(folder).set_aside == []
    return folder


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            started = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            missing("Chromium is not installed")
        yield started
        started.close()


@pytest.fixture
def page(browser):
    """Fails the test on a console message, a script's error, a dialog or a network request."""
    tab, faults = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True), []
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", faults.append)
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on(
        "request",
        lambda asked: (
            (asked.is_navigation_request() and asked.url.startswith("file:"))
            or faults.append(asked.url)
        ),
    )
    yield tab
    tab.close()
    assert faults == []
