"""EoN's runs agree with ours. Mesa's virus example does not, because it updates in place."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mesa.examples.basic.virus_on_network.agents import State
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, command, panels

NEEDS_EON = "The comparison with EoN was left out. It needs the package: pip install EoN==2.0"
BETA, GAMMA, FIRST_CASES = 0.4, 1.0, [0, 1, 2]
PEOPLE, P, RECOVERY = 20, 0.04, 0.3


def eon_runs(graph: nx.Graph, runs: int, rng: int) -> pd.DataFrame:
    """Return EoN's runs as it gives them, with a row at each event."""
    import EoN

    generator = np.random.default_rng(rng)
    simulate = partial(EoN.fast_SIR, graph, BETA, GAMMA, FIRST_CASES, rng=generator)
    columns = ["time", "S", "I", "R"]
    return pd.concat(
        pd.DataFrame(np.transpose(simulate()), columns=columns).assign(run=run)
        for run in range(runs)
    )


class OneHopAStep(VirusOnNetwork):
    """Mesa's example, except that an agent does not act in the step in which it is infected."""

    def step(self) -> None:
        """Let those act who are infected now."""
        self.agents.select(lambda agent: agent.state is State.INFECTED).shuffle_do("step")


def validate_virus(model: type, runs: int, margin: float, rng: int) -> Any:
    """Validate the example where it is SIR: on a complete graph, with lasting resistance."""
    virus = partial(
        model,
        num_nodes=PEOPLE,
        avg_node_degree=PEOPLE,
        initial_outbreak_size=3,
        virus_spread_chance=P,
        virus_check_frequency=1,
        recovery_chance=RECOVERY,
        gain_resistance_chance=1,
    )
    columns = {"Susceptible": "S", "Infected": "I", "Resistant": "R"}
    flu, everyone = mc.SIR(p=P, recovery=RECOVERY), nx.complete_graph(PEOPLE)
    options: dict[str, Any] = {"runs": runs, "margin": margin, "rng": rng}
    return mc.validate(flu, everyone, initial=3, until=20, model=virus, columns=columns, **options)


def measure(
    *, runs: int = 1500, margin: float = 0.25, reports: Path | None = None, rng: int = 1
) -> Tables:
    """Compare the fast path with EoN, and with Mesa's virus example as it is and as changed."""
    found, graph = {}, nx.gnm_random_graph(100, 300, seed=rng)
    try:
        table = eon_runs(graph, runs, rng)
    except ImportError:
        print(NEEDS_EON, file=sys.stderr)
    else:
        process = mc.SIR(beta=BETA, gamma=GAMMA)
        ours = mc.simulate(process, graph, initial=FIRST_CASES, dt=0.25, runs=5 * runs, rng=rng)
        found["EoN"] = mc.compare(table, ours, margin=margin)
    found["Mesa's example"] = validate_virus(VirusOnNetwork, runs, margin, rng)
    found["With one hop a step"] = validate_virus(OneHopAStep, runs, margin, rng)

    tables = {}
    for name, report in found.items():
        print(f"{name}\n{report}\n")
        if reports:
            report.save(reports / name, overwrite=True)
        first = report.first_difference
        title = f"{name}: {report.verdict}" + (f", from time {first.time:g}" if first else "")
        sides, times = report.pair.sides, report.pair.times[report.pair.times <= 12]
        theirs, ours = (pd.DataFrame(side.curve("I", times), columns=times) for side in sides)
        columns = {"theirs": theirs.mean(), "error": theirs.sem(), "ours": ours.mean()}
        tables[title] = pd.DataFrame(columns)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the mean number infectious on both sides of each comparison."""
    key = "Dots are the other simulator, with bars of two standard errors; lines are ours."
    figure, axes = panels("Other simulators' SIR against ours", 1, len(tables), key)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        ax.plot(table["ours"])
        ax.errorbar(table.index, table["theirs"], 2 * table["error"], fmt="o", markersize=3)
        ax.set(title=title, xlabel="time", ylabel="mean number infectious", ylim=(0, None))
    return figure


if __name__ == "__main__":
    command(measure, draw, reports="a folder in which to save each report")
