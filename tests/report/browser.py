"""Opening a local page in headless Chromium, and recording what it does."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest

DESKTOP = 1280
PHONE = 375
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@dataclass
class Visit:
    """`requests` holds each address that the page asked for, apart from itself and inline data."""

    page: object
    requests: list = field(default_factory=list)
    errors: list = field(default_factory=list)
    dialogs: list = field(default_factory=list)

    @property
    def scrolls_sideways(self):
        root = "document.documentElement"
        return self.page.evaluate(f"() => {root}.scrollWidth > {root}.clientWidth")


@contextmanager
def chromium():
    """A browser to pass to `visit`. Starting one is slow, so share it through a fixture."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, path, width=DESKTOP):
    """Open the file at `path`, offline, in a window `width` pixels wide."""
    address = path.resolve().as_uri()
    with browser.new_context(viewport={"width": width, "height": 900}, offline=True) as context:
        seen = Visit(context.new_page())

        def on_request(request):
            if request.url != address and not request.url.startswith("data:"):
                seen.requests.append(request.url)

        def on_console(message):
            if message.type == "error":
                seen.errors.append(message.text)

        def on_dialog(dialog):
            seen.dialogs.append(dialog.message)
            dialog.dismiss()

        seen.page.on("request", on_request)
        seen.page.on("console", on_console)
        seen.page.on("pageerror", lambda error: seen.errors.append(str(error)))
        seen.page.on("dialog", on_dialog)
        seen.page.goto(address)
        yield seen
