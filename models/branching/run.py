"""A branching process can survive only if a case causes more than one other, on average."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
K, PHASES = 3, 20
MEETINGS, R0S = (2, K, 20), (0.8, 1.0, 1.2)


def branching(r0: float, k: int) -> mc.Branching:
    """Return the process in which a case meets k people and infects `r0` of them on average."""
    return mc.Branching(p=r0 / k, k=k)


def survival(k: int, r0: float) -> float:
    """Return the chance of surviving for ever."""
    return mc.theory.branching_survival(r0 / k, k)


def measure(*, runs: int = 10_000, rng: int = 1) -> Tables:
    """Measure the chance that a branching process survives, for ever and phase by phase."""
    tables = {"sizes": pd.Series({"runs": runs})}
    grid = {"k": MEETINGS, "r0": np.arange(5, 21) / 10}
    for k, rows in mc.sweep(branching, None, grid, runs=runs, rng=rng).groupby("k"):
        survived = ~rows["finished"]  # it was stopped at a billion cases
        table = survived.groupby(rows["r0"]).agg(simulated="mean", error="sem")
        tables[f"for ever: k = {k}"] = table.assign(theory=[survival(k, r0) for r0 in table.index])
    for r0 in R0S:
        cases = mc.simulate(branching(r0, K), runs=runs, until=PHASES, rng=rng).counts["I"]
        alive = (cases > 0).groupby("time").agg(simulated="mean", error="sem")
        alive["theory"] = [mc.theory.branching_survival(r0 / K, K, n) for n in alive.index]
        tables[f"by phase: R0 = {r0}"] = alive
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the survival, and the iteration that gives it."""
    figure, (limit, phases, web) = pyplot.subplots(1, 3, figsize=(10.5, 3.7), layout="constrained")
    between = np.linspace(0.5, 2, 151)
    for k, r0, (colour, marker) in zip(MEETINGS, R0S, LOOKS, strict=True):
        for_ever, by_phase = tables[f"for ever: k = {k}"], tables[f"by phase: R0 = {r0}"]
        for ax, table, label in ((limit, for_ever, f"k = {k}"), (phases, by_phase, f"R₀ = {r0}")):
            mean, bars = table["simulated"], 2 * table["error"]
            ax.errorbar(table.index, mean, bars, fmt=marker, c=colour, mfc="none", label=label)
        limit.plot(between, [survival(k, each) for each in between], "--", c=colour, lw=1)
        phases.plot(by_phase["theory"], "--", c=colour, lw=1)
    limit.set(title="(a) For ever", xlabel="R₀ = pk", ylabel="chance of survival")
    phases.set(title=f"(b) To phase n, with k = {K}", xlabel="phase n", ylabel="chance, qₙ")
    phases.set_xticks(range(0, PHASES + 1, 5))

    table, q = tables["by phase: R0 = 1.2"], np.linspace(0, 1)
    steps, simulated = np.repeat(table["theory"].to_numpy(), 2), table["simulated"].to_numpy()
    web.plot(q, q, c="0.8", lw=1)
    web.plot(steps[:-1], steps[1:], "--", c="0.3", lw=0.8, label="the iteration from q₀ = 1")
    web.plot(q, 1 - (1 - 1.2 / K * q) ** K, "--", c="#009E73", label="qₙ = 1 − (1 − p·qₙ₋₁)ᵏ")
    web.plot(simulated[:-1], simulated[1:], "^", c="#009E73", mfc="none")
    web.set(title="(c) The iteration at R₀ = 1.2", xlabel="qₙ₋₁", ylabel="qₙ")
    web.set(xlim=(0.35, 1.02), ylim=(0.35, 1.02))
    for ax in figure.axes:
        ax.legend(frameon=False, fontsize="small")
    caption = "An unbounded population. Marks: share of {runs:,} runs ± 2 s.e. Dashed: theory."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="branching.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)
