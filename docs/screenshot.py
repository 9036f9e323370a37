"""Takes the pictures of the debugger. Run it from the root of the checkout."""

from pathlib import Path

from playwright.sync_api import expect

from benchmarks.browsing import SERVE, chromium, serving

if __name__ == "__main__":
    with serving(*SERVE) as address, chromium([]) as window:
        page = window.new_page()
        page.goto(address)
        page.wait_for_selector(".mc-band", timeout=60_000)
        page.get_by_role("button", name="Run until").click()
        expect(page.locator(".mc-status")).to_contain_text("Breakpoint")
        for label in map(str, range(400)):  # the first node with a long chain
            page.fill('[data-field="find a node"] input', label)
            page.keyboard.press("Enter")
            expect(page.locator(".mc-why")).to_contain_text(f"Node {label} is")
            if page.locator(".mc-chain button").count() > 4:
                break
        page.mouse.click(130, 750)
        page.wait_for_timeout(1000)
        page.screenshot(path=Path(__file__).parent / "images" / "debugger.png")
    faulty = "--model", "visualization/planted_fault.py:Town"
    with serving(*SERVE, *faulty) as address, chromium([]) as window:
        page = window.new_page()
        page.goto(address)
        page.get_by_role("button", name="Play").click(timeout=60_000)
        expect(page.locator(".mc-why")).to_be_visible(timeout=60_000)
        page.wait_for_timeout(1000)
        page.screenshot(path=Path(__file__).parent / "images" / "exception.png")
