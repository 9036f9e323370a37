"""Which way of choosing whom to vaccinate does the most with few doses."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from model import FLU, STRATEGIES, campaign, read_ward

import mesa_contagion as mc
from mesa_contagion.studies.worked import Tables, command, panels

SHARES = (0, 0.05, 0.1, 0.2, 0.3, 0.4)


def measure(contacts: Any = None, *, runs: int = 400, rng: int = 1) -> Tables:
    """Measure outbreaks on a ward's timed contacts under each strategy of vaccination."""
    ward = read_ward(contacts)
    records = pd.Series(ward.edge_values("count") / 2)  # each contact is two arcs
    hours = np.repeat(np.arange(ward.n_snapshots), np.diff(ward.snapshot_offsets))
    by_hour = records.groupby(hours).sum().reindex(range(ward.n_snapshots), fill_value=0)
    tables = {"contacts": by_hour.rename_axis("hour").to_frame("records")}
    for strategy in STRATEGIES:
        sizes = {}
        for doses in sorted({round(share * ward.n_nodes) for share in SHARES}):
            plan = campaign(ward, strategy, doses)
            result = mc.simulate(FLU, ward, interventions=plan, runs=runs, rng=rng)
            sizes[doses] = result.summary["final_size"]
        tables[strategy] = pd.DataFrame(sizes).agg(["mean", "sem"]).T.rename_axis("doses")
    return tables


def draw(tables: Tables) -> Figure:
    """Draw the contacts by the hour, and the size of an outbreak against the doses."""
    key = "Dots are means over the runs, with bars of two standard errors."
    figure, (contacts, sizes) = panels("A hospital ward: whom to vaccinate", 1, 2, key)
    contacts.stairs(tables["contacts"]["records"], fill=True, color="0.6")
    contacts.set(title="Contacts come and go", xlabel="hour", ylabel="records")
    for strategy in STRATEGIES:
        table = tables[strategy]
        sizes.errorbar(table.index, table["mean"], 2 * table["sem"], fmt="o-", ms=3, label=strategy)
    sizes.set(title="An outbreak from one case", xlabel="people vaccinated", ylabel="ever infected")
    sizes.set_ylim(bottom=0)
    sizes.legend(frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    command(measure, draw, contacts="timed contacts, as rows of t i j (default: generated)")
