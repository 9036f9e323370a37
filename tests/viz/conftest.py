import os

import pytest

from benchmarks import browsing


@pytest.fixture(scope="module")
def chromium():
    """Give a browser window, and the list of its requests for other machines."""
    if missing := browsing.what_is_missing():
        (pytest.fail if os.environ.get("MESA_CONTAGION_REQUIRE_BROWSER") else pytest.skip)(missing)
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)  # a kernel may have to be compiled
    with browsing.chromium(refused := []) as window:
        window.set_default_timeout(60_000)
        yield window, refused


@pytest.fixture
def visit(chromium):
    """Open a page in a new tab. It may log no error, and nothing may leave the machine."""
    from tests.viz.page import Page

    window, refused = chromium
    failures = []

    def open_tab(address, slowdown=None):
        tab = window.new_page()
        tab.on("pageerror", failures.append)
        tab.on("console", lambda said: said.type == "error" and failures.append(said))
        if slowdown:
            session = window.new_cdp_session(tab)
            session.send("Emulation.setCPUThrottlingRate", {"rate": slowdown})
        tab.goto(address)
        tab.wait_for_selector(".mc-dots[aria-label]")
        return Page(tab)

    yield open_tab
    for tab in window.pages:
        tab.close()
    assert failures == []
    assert refused == []
