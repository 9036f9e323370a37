"""How many others each case infected, and the mean of that by when the case was infected."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from mesa_contagion.engines.explanation import infecting_events
from mesa_contagion.engines.records import NOBODY, in_order, state_names
from mesa_contagion.results.ensemble import Ensemble
from mesa_contagion.scenario.process import traits_of


def secondary_counts(cases: np.ndarray) -> np.ndarray:
    """Return how many of these infecting events each of them led to directly.

    A node may be a case more than once; an infection counts for its source's latest illness.
    """
    table = pd.DataFrame({"time": cases["time"], "node": cases["node"]})
    caused = table.assign(node=cases["source"])[cases["source"] != NOBODY]
    causes = pd.merge_asof(
        caused, table.reset_index(), on="time", by="node", allow_exact_matches=False
    )
    return np.bincount(causes["index"].dropna().to_numpy(int), minlength=len(cases))


def by_time_of_infection(ensemble: Ensemble, runs: Iterable[int]) -> pd.DataFrame:
    """Return the table of `Result.reproduction_number`."""
    per_run = [_sums_by_row(ensemble, run) for run in runs]
    sums = pd.concat(per_run)
    total = sums.groupby("row").sum()
    mean = total["caused"] / total["cases"]
    if len(per_run) > 1:
        # The cases of one run share its luck, so the runs are the independent units.
        luck = sums["caused"] - sums["cases"] * mean.loc[sums.index].to_numpy()
        squares, units = (luck**2).groupby("row").sum(), sums.groupby("row").size()
    else:
        squares, units = total["squares"] - total["cases"] * mean**2, total["cases"]
    error = np.sqrt(squares.clip(lower=0) * units / (units - 1).where(units > 1)) / total["cases"]
    table = pd.DataFrame({"R": mean, "error": error}).join(total[["cases", "open"]])
    return table.set_axis(pd.Index(ensemble.times(table.index.to_numpy()), name="time"))


def _sums_by_row(ensemble: Ensemble, run: int) -> pd.DataFrame:
    process, events = ensemble.scenario.process, in_order(ensemble.logs(run)["events"])
    cases = infecting_events(events, process)
    caused, is_open = secondary_counts(cases), np.zeros(len(cases), bool)
    if not ensemble.records.outcomes["finished"][run]:
        traits = traits_of(process)
        active = np.isin(state_names(process), [*traits.cases, *traits.infectious])
        last = pd.Series(events["to_state"]).groupby(events["node"]).last()
        is_latest = ~pd.Series(cases["node"]).duplicated(keep="last").to_numpy()
        is_open = is_latest & active[last.loc[cases["node"]].to_numpy(int)]
    rows = ensemble.scenario.rows
    row = np.ceil(cases["time"] / rows.dt).astype(np.int64)
    row -= (row > 0) & (rows.time(row - 1) >= cases["time"])  # the division may have rounded up
    columns = {"row": row, "cases": 1, "caused": caused, "squares": caused**2, "open": is_open}
    return pd.DataFrame(columns).groupby("row").sum()
