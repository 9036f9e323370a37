"""A Solara server and a Chromium that talk only to each other, for benchmarks and tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

SERVE = ("mesa_contagion.cli", "serve", "--no-open")
SOLARA = ("solara", "run", "--host=127.0.0.1", "--production", "--no-open", "--no-check-version")
_windows: list[Any] = []  # those that are open


def what_is_missing() -> str:
    """Say why no page can be opened offline, or return an empty text."""
    if lacking := [name for name in ("playwright", "solara") if not find_spec(name)]:
        return f"{lacking[0]} is not installed"
    if not shutil.which("chromium"):
        return "chromium is not on the PATH; .ci/browser installs it"
    from solara.server import settings

    if not list(Path(settings.assets.proxy_cache_dir).glob("@widgetti/solara-vuetify-app@*")):
        return "the page's scripts are not in Solara's cache; .ci/browser puts them there"
    return ""


@contextmanager
def serving(*command: str) -> Iterator[str]:
    """Run a module that serves a page, such as `*SERVE`, and yield its address."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    address = f"http://127.0.0.1:{port}"
    offline = {
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
        "SOLARA_ASSETS_PROXY": "true",
        "SOLARA_ASSETS_CDN": f"{address}/static/public/missing/",  # a miss is then a local 404
    }
    arguments = [sys.executable, "-m", *command, "--port", str(port)]
    with subprocess.Popen(arguments, env=os.environ | offline) as server:
        try:
            while not _is_listening(port):
                if server.poll() is not None:
                    raise RuntimeError(f"{command} ended with status {server.returncode}")
                time.sleep(0.1)
            yield address
        finally:
            for tab in (tab for window in _windows for tab in window.pages):
                if tab.url.startswith(address):  # or it would log that its server has gone
                    tab.close()
            server.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium(refused: list[str]) -> Iterator[Any]:
    """Yield a window of 1280×800. A request for any other machine is stopped, and listed."""
    from playwright.sync_api import sync_playwright

    def refuse(route: Any) -> None:
        refused.append(route.request.url)
        route.abort()

    with sync_playwright() as playwright:
        no_lookups = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        path = shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=[no_lookups])
        window = browser.new_context(viewport={"width": 1280, "height": 800})
        window.route(lambda url: not url.startswith("http://127.0.0.1:"), refuse)
        _windows.append(window)
        yield window
        _windows.remove(window)
        browser.close()
