"""Ctrl-C ends work that would otherwise go on for days. How soon is in `benchmarks/waiting.py`."""

import gc
import signal
import threading

import networkx as nx
import pytest

import mesa_contagion as mc

RING = mc.Network(nx.circulant_graph(300, [1, 2, 3]))
ENDLESS = {"initial": 0.5, "until": 1e9, "dt": 1e7, "rng": 1}
SIS = {"beta": 2, "gamma": 1}

CALLS = {
    "simulate": lambda **options: mc.simulate(mc.SIS(**SIS), RING, runs=4, **options),
    "sweep": lambda **options: mc.sweep(mc.SIS, RING, SIS, runs=4, **options),
}


@pytest.fixture(autouse=True)
def interruptible():
    """A background job ignores Ctrl-C, and Python drops one that lands in a weakref's callback,
    as it may while the garbage of earlier tests is collected."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.disable()
    yield
    gc.enable()
    signal.signal(signal.SIGINT, handler)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("call", CALLS)
def test_an_interrupt_stops_the_call_and_its_threads(call, engine, workers):
    CALLS[call](**ENDLESS | {"until": 0.01}, engine=engine)  # so that nothing is being compiled
    main, before = threading.main_thread().ident, set(threading.enumerate())
    timer = threading.Timer(0.2, signal.pthread_kill, [main, signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        CALLS[call](**ENDLESS, engine=engine, workers=workers)
    timer.join()
    assert not [each for each in set(threading.enumerate()) - before if not each.daemon]
