"""The figure of a calibration."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mesa_contagion.results.plots import PALETTE, SCREEN_DPI, plain_text, state_colours
from mesa_contagion.scenario.distributions import is_discrete


def draw(
    figure: Figure | None,
    name: str,
    population: Any,
    data: pd.DataFrame,
    runs: np.ndarray,
    samples: pd.DataFrame,
    priors: dict[str, Any],
    probabilities: pd.Series,
) -> Figure:
    """Draw a panel for each column of the data, for each parameter, and for the candidates."""
    count = data.shape[1] + len(priors) + (len(probabilities) > 1)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(dpi=SCREEN_DPI)
    figure.set_size_inches(max(4 * columns, 6), 0.6 + 3.1 * rows)
    figure.set_layout_engine("constrained")
    size = "" if population is None else f"n = {population.n_nodes:,}; "
    size += f"{len(samples):,} samples of the posterior; {len(runs):,} runs from it"
    figure.suptitle(plain_text(f"{name}, fitted\n{size}"))
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for place, (column, colour) in enumerate(state_colours(data.columns).items()):
        draw_predictions(axes[place], data[column], runs[:, :, place], colour)
    for ax, (parameter, prior) in zip(axes[data.shape[1] :], priors.items(), strict=False):
        _draw_posterior(ax, samples[parameter], prior)
    if len(probabilities) > 1:
        labels = [plain_text(each) for each in probabilities.index]
        bars = axes[-1].bar(labels, probabilities, color=PALETTE[0])
        axes[-1].bar_label(bars, fmt="%.2f")
        axes[-1].set(xlabel="process", ylabel="probability", ylim=(0, 1.1))
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return figure


def draw_predictions(ax: Axes, observed: pd.Series, runs: np.ndarray, colour: str) -> None:
    """Draw counts over the median, and the middle 50% and 90%, of runs at the same times."""
    times = observed.index
    times = times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times
    for tail, alpha, label in ((0.05, 0.18, "90% of runs"), (0.25, 0.35, "50% of runs")):
        low, high = np.quantile(runs, [tail, 1 - tail], axis=0)
        ax.fill_between(times, low, high, color=colour, alpha=alpha, linewidth=0, label=label)
    ax.plot(times, np.median(runs, axis=0), color=colour, label="median of runs")
    ax.plot(times, observed.to_numpy(), "o", color="black", markersize=3.5, label="data")
    if isinstance(times, pd.DatetimeIndex):
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    unnamed = "date" if isinstance(times, pd.DatetimeIndex) else "time"
    ax.set_xlabel(plain_text(str(times.name or unnamed)))
    ax.set_ylabel(plain_text(str(observed.name)))
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, fontsize="small")


def _draw_posterior(ax: Axes, samples: pd.Series, prior: Any) -> None:
    low, high = min(prior.ppf(0.001), samples.min()), max(prior.ppf(0.999), samples.max())
    reach = 3 * (np.ptp(samples) or high - low)  # a far wider prior would hide the posterior
    low, high = max(low, samples.min() - reach), min(high, samples.max() + reach)
    if is_discrete(prior):
        shares = samples.value_counts(normalize=True)
        values = np.unique(prior.ppf(np.linspace(0.001, 0.999, 2000)))
        values = values[(low <= values) & (values <= high)]
        width = 0.8 * np.diff(values).min() if len(values) > 1 else 0.8
        ax.bar(shares.index, shares, width, color=PALETTE[0], alpha=0.7, label="posterior")
        ax.plot(values, prior.pmf(values), ".--", color="0.3", label="prior")
        ax.locator_params(axis="x", integer=samples.dtype.kind == "i")
    else:
        ax.hist(samples, 15, density=True, color=PALETTE[0], alpha=0.7, label="posterior")
        values = np.linspace(low, high, 300)
        ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
        ax.plot(values, prior.pdf(values), "--", color="0.3", label="prior")
    ax.set_xlabel(plain_text(str(samples.name)))
    ax.set_ylabel("probability" if is_discrete(prior) else "density")
    ax.legend(frameon=False, fontsize="small")
