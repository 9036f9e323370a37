"""Which way of choosing whom to vaccinate does the most with few doses."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure
from model import FLU, STRATEGIES, campaign, read_ward

import mesa_contagion as mc

Tables = dict[str, pd.DataFrame | pd.Series]
LOOKS = (("#0072B2", "o"), ("#D55E00", "x"), ("#009E73", "^"), ("#CC79A7", "s"))  # colour, marker
SHARES = (0, 0.05, 0.1, 0.2, 0.3, 0.4)


def measure(contacts: Any = None, *, runs: int = 400, rng: int = 1) -> Tables:
    """Measure outbreaks on a ward's timed contacts under each strategy of vaccination."""
    ward = read_ward(contacts)
    records = pd.Series(ward.edge_values("count") / 2)  # each contact is stored in both directions
    hours = np.repeat(np.arange(ward.n_snapshots), np.diff(ward.snapshot_offsets))
    by_hour = records.groupby(hours).sum().reindex(range(ward.n_snapshots), fill_value=0)
    tables = {"sizes": pd.Series({"n": ward.n_nodes, "runs": runs}), "_records": by_hour}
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
    figure, (contacts, sizes) = pyplot.subplots(1, 2, figsize=(8.5, 3.7), layout="constrained")
    contacts.stairs(tables["_records"], fill=True, color="0.5")
    contacts.set(title="(a) Contacts come and go", xlabel="hour", ylabel="contacts of 20 s")
    for strategy, (colour, marker) in zip(STRATEGIES, LOOKS, strict=True):
        table, look = tables[strategy], {"marker": marker, "c": colour, "mfc": "none", "lw": 1}
        sizes.errorbar(table.index, table["mean"], 2 * table["sem"], label=strategy, **look)
    sizes.set(title="(b) An outbreak from one case", xlabel="people vaccinated", ylim=(0, None))
    sizes.set_ylabel("people ever infected")
    sizes.legend(frameon=False, fontsize="small")
    caption = "n = {n:,}. Marks: mean of {runs:,} runs ± 2 s.e."
    figure.supxlabel(caption.format(**tables["sizes"]), fontsize="medium")
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contacts", type=Path, help="rows of time, i and j (default: generated)")
    parser.add_argument("--out", type=Path, default="hospital_ward.png", help="the figure")
    parser.add_argument("--rng", type=int, default=1, help="the seed")
    options = parser.parse_args()
    options.out.parent.mkdir(parents=True, exist_ok=True)
    tables = measure(contacts=options.contacts, rng=options.rng)
    for name, table in tables.items():
        if not name.startswith("_"):  # those are only for the figure
            print(name, table.round(4).to_string(max_rows=30), sep="\n", end="\n\n")
    draw(tables).savefig(options.out, dpi=200)
