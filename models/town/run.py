"""What closing schools, testing and tracing, and vaccinating the old save, and what they cost."""

import pandas as pd
from matplotlib.figure import Figure
from model import plans, simulate
from people import GROUPS, build_town

from mesa_contagion.studies.worked import Tables, command, panels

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
        "share infected": pd.DataFrame(by_age).loc[list(GROUPS)],
        "infectious": pd.DataFrame(curves).fillna(0),
    }


def draw(tables: Tables) -> Figure:
    """Draw the epidemic, whom it reaches, and each response's gain and cost."""
    key = "Means of paired runs; bars are 95% intervals of the mean."
    figure, (course, ages, gain, cost) = panels("Three responses to an epidemic", 2, 2, key)
    curves = tables["infectious"]
    curves = curves.loc[: curves.index[curves.max(axis="columns") > curves.max().max() / 100][-1]]
    lines = dict(zip(curves, course.plot(curves), strict=True))
    colours = {name: line.get_color() for name, line in lines.items()}
    course.legend(lines.values(), lines, frameon=False, fontsize="small")
    course.set(xlabel="day", ylabel="infectious")
    tables["share infected"].plot.bar(ax=ages, color=colours, legend=False, rot=0)
    ages.set(xlabel="", ylabel="share infected")
    for ax, name in ((gain, "deaths averted"), (cost, "person-days isolated")):
        table = tables[name]
        shades = [colours[plan] for plan in table.index]
        bars = ax.bar(table.index, table["mean"], yerr=1.96 * table["sem"], color=shades, capsize=3)
        ax.bar_label(bars, fmt="{:,.0f}", padding=2, fontsize="small")
        ax.set(ylabel=name)
    return figure


if __name__ == "__main__":
    command(measure, draw)
