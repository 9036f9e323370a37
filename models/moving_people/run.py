"""How much a habit that spreads by itself holds back the epidemic that set it off."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from model import MovingPeople

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"))  # colour, marker
CASES: dict[str, dict[str, Any]] = {
    "the habit gives no protection": {"protection": 0},
    "it protects, at a threshold of 1": {"threshold": 1},
    "it protects, at a threshold of 0.5": {},
}


def counts_of(model: MovingPeople, steps: int) -> pd.DataFrame:
    """Run a model, and return its counts at each step as shares of the people."""
    for _ in range(steps):
        model.step()
    return model.datacollector.get_model_vars_dataframe() / len(model.agents)


def measure(*, n: int = 600, runs: int = 8, steps: int = 70, rng: int = 1) -> Tables:
    """Measure an epidemic among moving people, with and without a protective habit."""
    tables = {"sizes": pd.Series({"n": n, "runs": runs})}
    for name, options in CASES.items():
        seeds = np.random.default_rng(rng).integers(2**32, size=runs).tolist()
        models = (MovingPeople(people=n, **options, rng=seed) for seed in seeds)
        rows = pd.concat(counts_of(model, steps) for model in models)
        by_step = rows.groupby(level=0)[["I", "ever", "habit"]]
        tables[name] = by_step.mean().join(by_step.sem().add_suffix(" error")).rename_axis("step")
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the disease and the habit over time."""
    figure, axes = pyplot.subplots(1, 3, figsize=(10.5, 3.9), layout="constrained")
    titles = {"I": "(a) Infectious", "ever": "(b) Ever infected", "habit": "(c) With the habit"}
    for ax, (column, title) in zip(axes, titles.items(), strict=True):
        for place, (name, (colour, marker)) in enumerate(zip(CASES, LOOKS, strict=True)):
            mean, reach = tables[name][column], 2 * tables[name][f"{column} error"]
            ax.plot(mean, c=colour, lw=1, marker=marker, mfc="none", markevery=(2 * place, 6))
            ax.fill_between(mean.index, mean - reach, mean + reach, color=colour, alpha=0.2, lw=0)
        ax.set(title=title, xlabel="step", ylabel="share of people", ylim=(0, 1.03))
    figure.legend(axes[0].lines, CASES, loc="outside upper center", ncols=3, frameon=False)
    caption = "n = {n:,}. Lines: mean of {runs} runs, in bands of ± 2 s.e."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="moving_people.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)
