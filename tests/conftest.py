"""A real browser, for the tests of the pages."""

import os
import shutil

import pytest

_PROGRAMS = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Left alone, Chromium looks for updates and reports home. The tests need no network.
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
)


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, from BITLENS_CHROMIUM or the PATH.

    While Playwright runs, it holds the thread's event loop. So it is stopped after each module,
    and tests elsewhere can start loops of their own.
    """
    playwright = pytest.importorskip("playwright.sync_api")
    program = os.environ.get("BITLENS_CHROMIUM") or next(
        filter(None, map(shutil.which, _PROGRAMS)), None
    )
    if program is None:
        pytest.skip("no Chromium on the PATH; install it, or set BITLENS_CHROMIUM to its program")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(executable_path=program, args=_OFFLINE)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A fresh 1280x800 tab. An error that its scripts don't catch fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 800})
    tab, errors = context.new_page(), []
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    context.close()
    assert not errors
