"""Whether a cascade takes off depends more on the easily convinced than on who starts it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson, power_law
from mesa_contagion.studies.worked import Tables, command, panels

EASY, FIRM, STARTERS = 0.1, 0.5, 5
SHARES = np.arange(11) / 20
STARTS = {"ordinary people": STARTERS, "the best connected": mc.highest_degree(STARTERS)}


def people(easy: float) -> mc.Threshold:
    """Return a threshold process in which this share of the nodes is easily convinced."""
    return mc.Threshold(stats.rv_discrete(values=([EASY, FIRM], [easy, 1 - easy])))


def reach(network: mc.Network, runs: int, rng: int) -> pd.DataFrame:
    """Return the share that adopts, and its error, by the share easily convinced and the start."""
    rows = []
    for easy in SHARES:
        row = {
            "one adopter tips": mc.theory.cascade_condition(
                network, people(easy)
            ).reproduction_number
        }
        for name, initial in STARTS.items():
            result = mc.simulate(people(easy), network, initial=initial, runs=runs, rng=rng)
            share = result.summary["final_size"] / network.n_nodes
            row |= {name: share.mean(), f"± {name}": share.sem()}
        rows.append(row)
    return pd.DataFrame(rows, pd.Index(SHARES, name="easily convinced"))


def measure(network: Any = None, *, n: int = 10_000, runs: int = 200, rng: int = 1) -> Tables:
    """Start cascades from five influentials or five others, among more and more easy converts."""
    with_hubs = power_law(n, 2.7, 3, rng=rng) if network is None else mc.Network(network)
    networks = {"Poisson degrees": poisson(n, 6, rng=rng), "A network with hubs": with_hubs}
    return {name: reach(each, runs, rng) for name, each in networks.items()}


def draw(tables: Tables) -> Figure:
    """Draw how far the cascades reach on each network."""
    key = "Bars are two standard errors. "
    key += "Right of the grey line, one adopter can start a cascade in theory."
    figure, axes = panels("Influentials, or the easily convinced?", 1, 2, key)
    for ax, (title, table) in zip(axes, tables.items(), strict=True):
        for name in STARTS:
            ax.errorbar(
                table.index, table[name], 2 * table[f"± {name}"], fmt="o-", ms=3.5, label=name
            )
        ax.axvline(
            np.interp(1, table["one adopter tips"], table.index, np.nan, np.nan), color="0.6"
        )
        ax.set(title=title, xlabel="share that is easily convinced", ylabel="share that adopts")
        ax.set_ylim(-0.03, 1.03)
        ax.legend(title=f"started by {STARTERS} of", frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw, network="the second network (default: a power law of exponent 2.7)")
