"""EoN's runs agree with ours. Mesa's virus example does not, because it updates in place."""

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from mesa.examples.basic.virus_on_network.agents import State
from mesa.examples.basic.virus_on_network.model import VirusOnNetwork

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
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


def infectious(side: mc.Result | pd.DataFrame) -> pd.DataFrame:
    """Return the number infectious by run, at the times 0 to 12."""
    rows = (side.counts if isinstance(side, mc.Result) else side).reset_index()
    rows["shown at"] = np.ceil(rows["time"])  # a count holds until the next one
    counts = rows.groupby(["run", "shown at"])["I"].last().unstack()
    return counts.reindex(columns=np.arange(13.0)).ffill(axis="columns").rename_axis(columns="time")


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
        theirs, ours = (infectious(side) for side in report.results)
        means = {"theirs": theirs.mean(), "error": theirs.sem(), "ours": ours.mean()}
        tables[title] = pd.DataFrame(means)
        tables[title].attrs = {"n": report.results[1].network.n_nodes, "runs": len(theirs)}
        tables[title].attrs["our runs"] = len(ours)
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the mean number infectious on both sides of each comparison."""
    figure, axes = pyplot.subplots(1, len(tables), figsize=(10.5, 3.7), layout="constrained")
    for ax, letter, (title, table) in zip(axes, "abc", tables.items(), strict=False):
        theirs = f"theirs, {table.attrs['runs']:,} runs"
        ours = f"ours, {table.attrs['our runs']:,} runs"
        bars = 2 * table["error"]
        ax.errorbar(table.index, table["theirs"], bars, fmt="x", c="#D55E00", label=theirs)
        ax.plot(table["ours"], "o-", c="#0072B2", mfc="none", lw=1, label=ours)
        ax.set(xlabel="time", ylabel=f"infectious, of n = {table.attrs['n']}")
        ax.set_ylim(0, 1.3 * table["ours"].max())
        ax.set_title(f"({letter}) {title}", fontsize="medium")
        ax.legend(frameon=False, fontsize="small")
    figure.supxlabel("SIR. Marks: means, the other simulator's ± 2 s.e.", fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reports", type=Path, help="a folder in which to save each report")
    parser.add_argument("--out", type=Path, default="other_simulators.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(reports=options.reports, rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)
