"""Chromium, for the tests of the tutor's pages.

A test file takes both fixtures: `from tests.tutor.browsing import browse, chromium  # noqa: F401`.
"""

import shutil
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

PHONE, DESKTOP = {"width": 320, "height": 568}, {"width": 1100, "height": 800}
# This list replaces Playwright's own, so it must name what would use the network. The rest halves a window's cost.
UNWANTED_FEATURES = (
    "AimEnabled,HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch,Translate,AutofillServerCommunication,"
    "InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,WebUIOmniboxPopup,"
    "WebUIReloadButton"
)
FLAGS = [
    f"--disable-features={UNWANTED_FEATURES}",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--force-prefers-reduced-motion",
    "--no-proxy-server",
    "--use-fake-device-for-media-stream",
]


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    """Whenever a page opens the microphone, it hears the file `microphone` from its start.

    One a module and not one a session, since Playwright keeps an event loop running, which would break asyncio.run.
    """
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    microphone = tmp_path_factory.mktemp("chromium") / "microphone.wav"
    with sync_playwright() as playwright:
        flags = [*FLAGS, f"--use-file-for-fake-audio-capture={microphone}%noloop"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        expect.set_options(timeout=30_000)
        yield SimpleNamespace(browser=browser, microphone=microphone)
        browser.close()


@pytest.fixture
def browse(chromium):
    """`browse(address)` opens a page on a small phone with empty storage. Options go to Playwright's new_context.

    `before(page)` may add routes and scripts first. The test fails if a script throws, if the page breaks its content
    security policy, or if it asks another host for anything.
    """
    contexts, troubles = [], []

    def open_page(address, before=None, **options):
        def check_host(request):
            if urlsplit(request.url.removeprefix("blob:")).netloc not in ("", urlsplit(address).netloc):
                troubles.append(request.url)

        contexts.append(chromium.browser.new_context(**{"viewport": PHONE, "reduced_motion": "reduce", **options}))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and troubles.append(line.text))
        page.on("request", check_host)
        if before:
            before(page)
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []


def overflows(page):
    """Whether the page can be scrolled sideways."""
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
