"""How much a habit that spreads by itself holds back the epidemic that set it off."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from model import MovingPeople

from mesa_contagion.studies.worked import Tables, command, panels

CASES: dict[str, dict[str, Any]] = {
    "the habit gives no protection": {"protection": 0},
    "it protects, at a threshold of 1": {"threshold": 1},
    "it protects, at a threshold of 0.5": {},
}


def course(model: MovingPeople, steps: int) -> pd.DataFrame:
    """Return a run's rows, as shares of the people."""
    for _ in range(steps):
        model.step()
    return model.datacollector.get_model_vars_dataframe() / len(model.agents)


def measure(*, runs: int = 8, steps: int = 70, rng: int = 1) -> Tables:
    """Measure an epidemic among moving people, with and without a protective habit."""
    tables = {}
    for name, options in CASES.items():
        seeds = np.random.default_rng(rng).integers(2**32, size=runs).tolist()
        models = (MovingPeople(**options, rng=seed) for seed in seeds)
        rows = pd.concat(course(model, steps) for model in models)
        by_step = rows.groupby(level=0)[["I", "ever", "habit"]]
        tables[name] = by_step.mean().join(by_step.sem().add_suffix(" error")).rename_axis("step")
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the disease and the habit over time."""
    key = "Lines are means over the runs, in bands of two standard errors."
    figure, axes = panels("Moving people: a disease and a habit act on each other", 1, 3, key)
    titles = {"I": "Infectious", "ever": "Ever infected", "habit": "With the habit"}
    for ax, (column, title) in zip(axes, titles.items(), strict=True):
        for name, table in tables.items():
            mean, reach = table[column], 2 * table[f"{column} error"]
            (line,) = ax.plot(mean, label=name)
            ax.fill_between(
                table.index, mean - reach, mean + reach, color=line.get_color(), alpha=0.2, lw=0
            )
        ax.set(title=title, xlabel="step", ylabel="share of people", ylim=(0, 1))
    axes[0].legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw)
