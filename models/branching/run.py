"""A branching process can survive only if R₀ = pk is above 1."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, beside_theory, command, draw_curves, panels

K, PHASES = 3, 20


def branching(r0: float, k: int) -> mc.Branching:
    """Return the process in which a case meets k people and infects `r0` of them on average."""
    return mc.Branching(p=r0 / k, k=k)


def survival(k: int, r0: float) -> float:
    """Return the chance of surviving for ever."""
    return mc.theory.branching_survival(r0 / k, k)


def measure(*, runs: int = 10_000, rng: int = 1) -> Tables:
    """Measure the chance that a branching process survives, for ever and phase by phase."""
    tables = {}
    grid = {"k": [2, K, 20], "r0": np.arange(5, 21) / 10}
    for k, rows in mc.sweep(branching, None, grid, runs=runs, rng=rng).groupby("k"):
        survived = ~rows["finished"]  # it was stopped at a billion cases
        tables[f"for ever: k = {k}"] = beside_theory(rows["r0"], survived, partial(survival, k))
    for r0 in (0.8, 1.0, 1.2):
        cases = mc.simulate(branching(r0, K), runs=runs, until=PHASES, rng=rng).counts["I"]
        alive = (cases > 0).groupby("time").agg(simulated="mean", error="sem")
        alive["theory"] = [mc.theory.branching_survival(r0 / K, K, n) for n in alive.index]
        tables[f"by phase: R₀ = {r0}"] = alive
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the survival, and the iteration that gives it."""
    figure, (limit, phases, web) = panels("Branching: survival needs R₀ > 1", 1, 3)
    draw_curves(limit, tables, "for ever")
    limit.set(title="For ever", xlabel="R₀ = pk", ylabel="chance of survival")
    draw_curves(phases, tables, "by phase")
    phases.set(title=f"To phase n, with k = {K}", xlabel="phase n", ylabel="chance of survival, qₙ")
    phases.set_xticks(range(0, PHASES + 1, 5))

    table, q = tables["by phase: R₀ = 1.2"], np.linspace(0, 1)
    steps, simulated = np.repeat(table["theory"].to_numpy(), 2), table["simulated"].to_numpy()
    web.plot(q, q, color="0.7", linewidth=1)
    web.plot(steps[:-1], steps[1:], color="0.3", linewidth=0.8, label="the iteration from q₀ = 1")
    web.plot(q, 1 - (1 - 1.2 / K * q) ** K, color="#009E73", label="qₙ = 1 − (1 − p·qₙ₋₁)ᵏ")
    web.plot(simulated[:-1], simulated[1:], "o", color="#009E73", markersize=3.5)
    web.set(title="The iteration at R₀ = 1.2", xlabel="qₙ₋₁", ylabel="qₙ")
    web.set(xlim=(0.35, 1.02), ylim=(0.35, 1.02))
    web.legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw)
