"""What closing schools, testing and tracing, and vaccinating the old save, and what they cost."""

import argparse
from pathlib import Path

import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from model import plans, simulate
from people import GROUPS, build_town

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"), ("#E69F00", "s"))  # colour, marker
RUNS_BY_AGE = 10  # counts by group need each run's events, so they are taken from fewer runs


def measure(size: int = 100_000, runs: int = 100, rng: int = 1) -> Tables:
    """Compare three responses to an epidemic in a town with doing nothing, in paired runs."""
    town, outcomes, curves, by_age = build_town(size, rng), {}, {}, {}
    for name, plan in plans(town).items():
        result = simulate(town, plan, runs, rng)
        outcomes[name] = pd.DataFrame(
            {
                "deaths": result.counts["D"].groupby("run").last(),
                "cases": result.summary["final_size"],
                "person-days isolated": result.summary.get("time_isolated", 0),
            }
        )
        curves[name] = result.counts["I"].groupby("time").mean()
        groups = simulate(town, plan, min(runs, RUNS_BY_AGE), rng).counts_by("age_group")
        last = groups.groupby(["run", "age_group"]).last().groupby("age_group").mean()
        by_age[name] = last["ever"] / last[list("SEIRD")].sum(axis="columns")
    runs_of = pd.concat(outcomes, axis="columns").swaplevel(axis="columns")
    measured = {"deaths": runs_of["deaths"]}
    for outcome in ("deaths", "cases"):  # differences run by run, since the runs are paired
        table = runs_of[outcome]
        measured[f"{outcome} averted"] = table.iloc[:, 1:].rsub(table["do nothing"], axis="index")
    measured["person-days isolated"] = runs_of["person-days isolated"].iloc[:, 1:]
    return {name: table.agg(["mean", "sem"]).T for name, table in measured.items()} | {
        "sizes": pd.Series({"n": size, "runs": runs, "by_age": min(runs, RUNS_BY_AGE)}),
        "share infected": pd.DataFrame(by_age).loc[list(GROUPS)],
        "_infectious": pd.DataFrame(curves).fillna(0),
    }


def draw(tables: Tables) -> Figure:
    """Draw the epidemic, whom it reaches, and each response's gain and cost."""
    figure, axes = pyplot.subplots(2, 2, figsize=(8.5, 6.6), layout="constrained")
    epidemic, ages, gain, cost = axes.flat
    curves = tables["_infectious"]
    curves = curves.loc[: curves.index[curves.max(axis="columns") > curves.max().max() / 100][-1]]
    colours = {name: colour for name, (colour, _) in zip(curves, LOOKS, strict=True)}
    for (name, curve), (colour, marker) in zip(curves.items(), LOOKS, strict=True):
        width = 4 if name == "do nothing" else 1.2  # so that it shows behind a curve like it
        peak = [int(curve.argmax())]
        epidemic.plot(curve, c=colour, lw=width, marker=marker, markevery=peak, label=name)
    epidemic.legend(frameon=False, fontsize="small")
    epidemic.set(title="(a) The epidemic", xlabel="day", ylabel="people infectious")
    tables["share infected"].plot.bar(ax=ages, color=colours, ec="white", legend=False, rot=0)
    ages.set(title="(b) Whom it reaches", xlabel="age group", ylabel="share ever infected")
    for ax, name in ((gain, "deaths averted"), (cost, "person-days isolated")):
        table = tables[name]
        shades = [colours[plan] for plan in table.index]
        plans_in_two_lines = table.index.str.replace(" ", "\n", n=1)
        bars = ax.bar(plans_in_two_lines, table["mean"], yerr=2 * table["sem"], color=shades)
        ax.bar_label(bars, fmt="{:,.0f}", padding=2, fontsize="small")
        ax.yaxis.set_major_formatter("{x:,.0f}")
        ax.margins(y=0.12)
        ax.set(ylabel=name)
    gain.set_title("(c) The gain")
    cost.set_title("(d) The cost")
    caption = "n = {n:,}. Means of {runs} paired runs, ± 2 s.e.; in (b), of {by_age} runs."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default="town.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)
