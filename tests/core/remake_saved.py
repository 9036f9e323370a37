"""Writes tests/core/saved/format-2: `python -m tests.core.remake_saved`.

The folder of a format is made for the last time when that format is released.
"""

from pathlib import Path

import networkx as nx

import mesa_contagion as mc

SAVED = Path(__file__).parent / "saved"

if __name__ == "__main__":
    ring = nx.cycle_graph(["a", "=b", (1, 2), 4, "é", 5.5])
    plan = [mc.Vaccinate([4], time=1), mc.Isolate(["é"], start=0, end=1)]
    result = mc.simulate(
        mc.SIR(beta=2, gamma=1), ring, initial=["a"], interventions=plan, runs=4, rng=5
    )
    result.save(SAVED / "format-2", overwrite=True)
