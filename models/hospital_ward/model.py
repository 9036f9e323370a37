"""An SEIR epidemic on the timed contacts of a hospital ward, and whom to vaccinate against it.

Time is continuous and counted in hours. Each snapshot is an hour, in which the `count` of a pair
is how many records it has. The recording repeats for as long as the epidemic lasts.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import mesa_contagion as mc

DAY = 24
FLU = mc.SEIR(
    beta=0.003,  # about the chance of infection in one record, which is 20 s face to face
    weight="count",
    latency=stats.gamma(4, scale=DAY / 4),
    duration=stats.gamma(4, scale=3 * DAY / 4),
)


def generated_contacts(days: int = 4, rng: Any = 1) -> pd.DataFrame:
    """Make up records for 45 staff, who work a shift of 8 hours, and 30 patients."""
    generator = np.random.default_rng(rng)
    is_staff = np.arange(75) < 45
    sociability = generator.lognormal(0, 0.8, 75) * np.where(is_staff, 3, 1)
    shift_start = generator.choice([6, 14, 22], 75, p=[0.55, 0.35, 0.1])
    records = []
    for hour in range(days * DAY):
        at_work = is_staff & ((hour - shift_start) % DAY < 8)
        activity = sociability * (at_work | ~is_staff)
        for _ in range(generator.poisson(7 * at_work.sum())):
            pair = generator.choice(75, 2, replace=False, p=activity / activity.sum())
            slots = generator.choice(180, min(generator.geometric(0.35), 180), replace=False)
            records += [(3600 * hour + 20 * slot, *pair) for slot in slots]
    return pd.DataFrame(records, columns=["t", "i", "j"])


def read_ward(contacts: Any = None) -> mc.TemporalNetwork:
    """Read a file of records `t i j`, with t in seconds; by default, generated ones."""
    records = generated_contacts() if contacts is None else contacts
    return mc.read_contacts(records, window="1h", repeat=True)


def most_time(ward: mc.TemporalNetwork, doses: int) -> list[Any]:
    """Return those who spend the longest in contact."""
    records = np.bincount(ward.sources, ward.edge_values("count"), ward.n_nodes)
    return [ward.labels[index] for index in np.argsort(-records, kind="stable")[:doses]]


STRATEGIES: dict[str, Callable[[mc.TemporalNetwork, int], Any]] = {
    "at random": lambda ward, doses: doses,
    "acquaintances": lambda ward, doses: mc.acquaintances(doses),
    "most partners": lambda ward, doses: mc.highest_degree(doses),
    "most time in contact": most_time,
}


def campaign(ward: mc.TemporalNetwork, strategy: str, doses: int) -> mc.Vaccinate:
    """Vaccinate once the first case is drawn, so that it is anyone with the same chance."""
    if strategy not in STRATEGIES:
        raise ValueError(f"strategy must be one of {list(STRATEGIES)}, got {strategy!r}")
    return mc.Vaccinate(STRATEGIES[strategy](ward, doses), time=0)


class HospitalWard(mc.ContagionModel):
    """One outbreak on the ward, an hour a step.

    Args:
        contacts: A path or a DataFrame of records; by default, generated ones.
        strategy: One of `STRATEGIES`.
        doses: How many people to vaccinate.
        rng: A seed or a generator.
    """

    def __init__(
        self, contacts: Any = None, *, strategy: str = "at random", doses: int = 15, rng: Any = None
    ) -> None:
        ward = read_ward(contacts)
        super().__init__(FLU, ward, interventions=campaign(ward, strategy, doses), rng=rng)
