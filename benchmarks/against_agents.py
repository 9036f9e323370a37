"""The fast path beside our own agents, and our agents beside Mesa's virus-on-network example."""

import time
from functools import partial
from inspect import signature
from typing import Any

import networkx as nx
import numpy as np
from mesa.examples import VirusOnNetwork
from scipy import stats

import mesa_contagion as mc
from benchmarks.common import (
    HUBS,
    alternate,
    machine,
    milliseconds,
    parser_with_network,
    row,
    timed,
    times,
)
from mesa_contagion.scenario.process import traits_of

PROCESSES: list[tuple[mc.Process, int | None]] = [
    (mc.SI(p=0.05), 30),
    (mc.SIS(p=0.05, recovery=0.2), 30),
    (mc.SIR(p=0.05, duration=13), None),
    (mc.SIRS(p=0.05, recovery=0.2, waning=0.05), 30),
    (mc.SEIR(p=0.1, latency=2, duration=4), None),
    (mc.SIR(beta=0.3, gamma=1), None),
    (mc.SEIRS(beta=0.3, latency=stats.gamma(2, scale=0.5), gamma=1, omega=0.2), 10),
    (mc.Percolation(0.3), None),
    (mc.Branching(0.5, 3, max_cases=10_000), None),
    (mc.Bass(0.03, 0.38), None),
    (mc.Bass(0.03, 0.38, continuous=True), None),
    (mc.Threshold(stats.uniform(0, 1)), None),
    (mc.Generalized(0.5, 10, dose=stats.lognorm(0.6), threshold=0.5), 30),
]
FAST_RUNS, STEPS = 100, 50


def engines(network: mc.Network) -> None:
    """Print the time of a run in each engine, the model's set-up included."""
    print("| Process | Steps | Fast | Agents | Ratio |\n" + "|---" * 5 + "|")
    for process, until in PROCESSES:
        start: Any = (
            {"network": network, "initial": HUBS}
            if traits_of(process).takes_contacts
            else {"initial": 20}
        )
        simulate = partial(mc.simulate, process, **start, until=until, rng=1, workers=1)
        simulate()
        fast, agents, ratio = alternate(
            partial(simulate, runs=FAST_RUNS), partial(simulate, engine="agents"), 3
        )
        cells = milliseconds(fast / FAST_RUNS), milliseconds(agents), times(ratio * FAST_RUNS)
        row(f"`{process!r}`", until or "to the end", *cells)


def against_mesa() -> None:
    """Print the time of a step of SIS on one graph, at the same chances.

    Mesa's example updates in place, so its process is not quite the same.
    """
    seeding = "seed" if "seed" in signature(VirusOnNetwork.__init__).parameters else "rng"
    theirs = VirusOnNetwork(3000, 8, 300, 0.05, 1.0, 0.2, 0.0, **{seeding: 1})
    ours = mc.SISModel(nx.Graph(theirs.grid.G.edges), p=0.05, recovery=0.2, initial=300, rng=1)

    def steps(model: Any) -> None:
        for _ in range(STEPS):
            model.step()

    our_time, their_time, ratio = alternate(partial(steps, ours), partial(steps, theirs), 21)
    infected = [
        np.mean(model.datacollector.model_vars[column][STEPS:])
        for model, column in ((ours, "I"), (theirs, "Infected"))
    ]
    print(
        f"\nA step of SIS on 3,000 nodes: our agents {milliseconds(our_time / STEPS)}, "
        f"Mesa's example {milliseconds(their_time / STEPS)}, {times(ratio)}; "
        f"{infected[0]:.0f} and {infected[1]:.0f} infected."
    )


def validation(network: mc.Network) -> None:
    """Print how long `validate` takes over a cascade on all cores, by the clock on the wall."""
    check = partial(mc.validate, mc.SIR(p=0.1, duration=1), network, initial=HUBS, rng=1)
    seconds, report = timed(check, time.perf_counter)
    runs = len(report.results[0].summary)
    print(f"\nvalidate of a cascade: {report.verdict} after {runs:,} runs, in {seconds:.0f} s.")


if __name__ == "__main__":
    given = parser_with_network(__doc__).parse_args().network
    print(f"{given!r}; {machine()}\n")
    engines(given)
    against_mesa()
    validation(given)
