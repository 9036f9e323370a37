"""Our components in Mesa's own `SolaraViz`: `solara run visualization/moving_people.py`."""

import sys
from pathlib import Path

import solara
from mesa.visualization import Slider, SolaraViz

from mesa_contagion import viz

sys.path.append(str(Path(__file__).resolve().parents[1]))  # where models/ is
from models.moving_people.model import MovingPeople

PARAMETERS = {
    "rng": {"type": "InputText", "value": "1", "label": "Seed"},
    "p": Slider("Chance of infection", 0.06, 0, 0.2, 0.01),
    "protection": Slider("Protection by the habit", 0.7, 0, 1, 0.05),
    "threshold": Slider("Threshold of the habit", 0.5, 0.05, 1, 0.05),
}


@solara.component
def Page() -> None:
    """Give each browser tab a model of its own."""
    model = solara.use_memo(lambda: MovingPeople(rng=1), [])
    SolaraViz(
        model,
        components=[viz.Canvas, viz.Inspector, viz.Curves],
        model_params=PARAMETERS,
        name="Moving people",
    )
