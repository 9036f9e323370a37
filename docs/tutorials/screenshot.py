"""Follows the tutorial on your own model in a browser, and takes its picture of the debugger."""

import re
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.browsing import SERVE, chromium, serving

PAGE = Path(__file__).with_name("own-model.md")


def take(picture: Path) -> None:
    """Serve the tutorial's model by the tutorial's command, and run to its breakpoint."""
    text = PAGE.read_text("utf-8")
    model, _, condition, *_ = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    (flags,) = re.findall(r"^mesa-contagion serve (.*)", text, re.MULTILINE)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "market.py")).write_text(model + condition, "utf-8")
        arguments = [each.replace(file.name, str(file)) for each in flags.split()]
        with serving(*SERVE, *arguments) as address, chromium([]) as window:
            page = window.new_page()
            page.goto(address)
            page.get_by_role("button", name="Run until").click(timeout=120_000)
            expect(page.locator(".mc-status")).to_contain_text("Breakpoint", timeout=60_000)
            attributes = page.locator(".mc-attributes")
            expect(attributes).to_contain_text(re.compile(r"at_home\W*True"), timeout=60_000)
            expect(page.locator(".mc-contacts button").first).to_be_visible()
            page.mouse.move(0, 0)
            page.wait_for_timeout(1000)
            page.screenshot(path=picture)


if __name__ == "__main__":
    take(PAGE.parents[1] / "images" / "own-model.png")
