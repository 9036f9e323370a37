"""An epidemic in a town, and three responses to it. A step is a day; the numbers are made up."""

from typing import Any

from scipy import stats

import mesa_contagion as mc

DISEASE = mc.Compartments(
    ["S", "E", "I", "R", "D"],
    [
        mc.Infection("S", "E", by="I", p={"home": 0.12, "school": 0.015, "work": 0.022}),
        mc.Progression("E", "I", duration=stats.gamma(3)),
        mc.Progression("I", {"D": "fatality", "R": ...}, duration="sick_days"),
    ],
)


def plans(town: mc.Layers) -> dict[str, list[Any]]:
    """Return the interventions of each response."""
    elderly = town.label_array((town.node_attributes["age_group"] == "elderly").nonzero()[0])
    many, few = mc.above("I", 0.005), mc.below("I", 0.001)
    return {
        "do nothing": [],
        "close schools": [mc.ScaleTransmission(0, layer="school", start=many, end=few)],
        "test and trace": [
            mc.Quarantine(
                on="I", chance=0.3, delay=2, duration=10, trace=0.5, keep="home", start=30
            )
        ],
        "vaccinate the old": [mc.Vaccinate(mc.among(elderly, 0.8), time=30, efficacy=0.7)],
    }


def simulate(town: mc.Layers, plan: list[Any], runs: int, rng: int) -> mc.Result:
    """Run each epidemic to its end. With one `rng`, the runs of different plans are paired."""
    start = {"E": 0.0005, "I": 0.0002}
    return mc.simulate(DISEASE, town, initial=start, interventions=plan, runs=runs, rng=rng)
