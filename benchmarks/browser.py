"""How long a step of a replay takes from the click to the screen, in Chromium."""

import tempfile
import time
from statistics import median

import mesa_contagion as mc
from benchmarks.browsing import SERVE, chromium, serving, what_is_missing
from benchmarks.common import HUBS, machine, parser_with_network, row

STEPS = 30

# The canvas changes its label in the frame in which it is drawn; the next frame follows the paint.
PRESS = """(label) => new Promise((resolve) => {
  const started = performance.now();
  const watcher = new MutationObserver(() => {
    watcher.disconnect();
    requestAnimationFrame(() => resolve(performance.now() - started));
  });
  watcher.observe(document.querySelector(".mc-dots"), { attributeFilter: ["aria-label"] });
  [...document.querySelectorAll("button")].find((each) => each.innerText === label).click();
})"""


def measure(network: mc.Network) -> None:
    """Print the wait for the first picture, and for each step forwards and then backwards."""
    with tempfile.TemporaryDirectory() as folder:
        mc.simulate(mc.SIR(p=0.05, duration=13), network, initial=HUBS, runs=100, rng=1).save(
            folder
        )
        with serving(*SERVE, "--result", folder) as address, chromium([]) as window:
            page, started = window.new_page(), time.perf_counter()
            page.goto(address)
            page.wait_for_selector(".mc-dots[aria-label]", timeout=120_000)
            print(f"The first picture, with its layout: {time.perf_counter() - started:.1f} s.\n")
            print("| Button | Median | Slowest |\n|---|---|---|")
            page.wait_for_timeout(3000)
            for label in ("Step", "Back"):
                waits = []
                for _ in range(STEPS):
                    waits.append(page.evaluate(PRESS, label))
                    page.wait_for_timeout(300)
                row(label, f"{median(waits):.0f} ms", f"{max(waits):.0f} ms")


if __name__ == "__main__":
    given = parser_with_network(__doc__).parse_args().network
    print(f"{given!r}; {machine()}\n")
    if missing := what_is_missing():
        print(f"Not measured: {missing}.")
    else:
        measure(given)
