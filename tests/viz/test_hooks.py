import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

solara = pytest.importorskip("solara")

from mesa_contagion.viz.hooks import use_background  # noqa: E402


def test_progress_from_a_pool_is_never_drawn_in_the_pools_thread():
    drawn_in, seen, finished = set(), threading.Event(), threading.Event()

    def report_until_seen(report):
        deadline = time.monotonic() + 30
        while not seen.wait(0.01) and time.monotonic() < deadline:
            report(1)

    def work(report):
        with ThreadPoolExecutor(1, thread_name_prefix="pool") as pool:
            pool.submit(report_until_seen, report).result()
        return "all"

    @solara.component
    def Page():  # noqa: N802
        outcome = use_background(work)
        drawn_in.add(threading.current_thread().name)
        if outcome.done:
            seen.set()
        if outcome.value == "all":
            finished.set()
        solara.Text(str(outcome.done))

    _, context = solara.render(Page(), handle_error=False)
    assert finished.wait(60)
    context.close()
    assert seen.is_set()
    assert not [name for name in drawn_in if name.startswith("pool")]
