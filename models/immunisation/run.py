"""A network with hubs is robust to random immunisation, yet fragile to that of its hubs."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.generating import poisson, power_law, regular
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

SHARES = [0.0, 0.01, 0.02, 0.03, 0.04, *(np.arange(1, 20) / 20).tolist()]
SEEDS = 0.003


def at_random(degrees: np.ndarray, share: float) -> float:
    """Return the size of a giant outbreak when a random share is immune."""
    return mc.theory.outbreak_size(degrees, immune_fraction=share)


def hubs_first(degrees: np.ndarray, share: float) -> float:
    """Return it when the hubs are: a link is then of use only if it leads to one of the rest."""
    rest = np.sort(degrees)[: len(degrees) - round(share * len(degrees))]
    return (1 - share) * mc.theory.outbreak_size(rest, transmission=rest.sum() / degrees.sum())


def measure(network: Any = None, *, n: int = 20_000, runs: int = 30, rng: int = 1) -> Tables:
    """Measure how far a sure contagion gets when some nodes are immune, at random or hubs first."""
    internet = power_law(n // 3, 2.2, 1, rng=rng) if network is None else mc.Network(network)
    networks = {
        "Regular, degree 4": regular(n, 4, rng=rng),
        "Poisson, mean degree 4": poisson(n, 4, rng=rng),
        "Power law, exponent 2.5": power_law(n, 2.5, rng=rng),
        "Like the Internet, exponent 2.2" if network is None else "The network given": internet,
    }
    tables = {}
    for way, choose, theory in (
        ("at random", float, at_random),
        ("highest degree first", mc.highest_degree, hubs_first),
    ):
        grid = {"p": 1, "duration": 1, "immune": [choose(share) for share in SHARES]}
        table = mc.sweep(mc.SIR, networks, grid, initial=SEEDS, runs=runs, rng=rng)
        for name, rows in table.groupby("network", sort=False):
            tables[f"{name}: {way}"] = beside_theory(
                np.repeat(SHARES, runs),
                rows["final_size"] / rows["n_nodes"],
                partial(theory, networks[name].degrees),
            )
    return tables


def draw(tables: Tables) -> Figure:
    """Draw a panel for each network."""
    figure, axes = panels("Immunisation: robust yet fragile", 2, 2)
    for ax, name in zip(axes, dict.fromkeys(key.split(": ")[0] for key in tables), strict=True):
        draw_curves(ax, tables, name)
        ax.set(title=name, xlabel="share immune", ylabel="share infected", ylim=(-0.03, 1.03))
    return figure


if __name__ == "__main__":
    command(measure, draw, network="the Internet's autonomous systems (default: a stand-in)")
