"""Which of the form's numbers have a slider, and how far each goes."""

import re
from typing import NamedTuple

from mesa_contagion.viz.page.choices import RATE_FOR_CHANCE
from mesa_contagion.viz.page.settings import number_in


class Scale(NamedTuple):
    """The values that a slider offers."""

    lowest: float
    highest: float
    step: float


_SHARE, _RATE, _SPAN = Scale(0, 1, 0.01), Scale(0, 2, 0.01), Scale(1, 20, 1)
_SHARES = (*RATE_FOR_CHANCE, "q", "r", "rho", "immune_fraction", "transmission", "threshold")
_SCALES = {
    **dict.fromkeys(_SHARES, _SHARE),
    **dict.fromkeys([*RATE_FOR_CHANCE.values(), "susceptibility", "infectivity"], _RATE),
    **dict.fromkeys(["duration", "latency", "immunity_duration", "memory", "k"], _SPAN),
    **dict.fromkeys(["spontaneous", "turnover", "media"], Scale(0, 0.1, 0.001)),
    "initial": Scale(1, 50, 1),
    "immune": Scale(0, 400, 1),
    "until": Scale(5, 200, 5),
    "dt": Scale(0.1, 2, 0.1),
    "dose": Scale(0.1, 5, 0.1),
    "mean degree": Scale(0, 10, 0.1),
    "degree": Scale(1, 12, 1),
    "exponent": Scale(2, 4, 0.05),
    "rewiring": _SHARE,
}
_SCALES_OF_A_PROCESS = {
    ("generalized", "threshold"): _SCALES["dose"],
    ("bass", "p"): Scale(0, 0.2, 0.002),
}
_COUNTS_OR_SHARES = ("initial", "immune")  # a share has a decimal point
_SHAPES = {
    "poisson": "mean degree",
    "regular": "degree",
    "power_law": "exponent",
    "small_world": "rewiring",
}


def scale_of(process: str, name: str, text: str) -> Scale | None:
    """Return the scale of a field that holds one number, widened to take that number in."""
    number, scale = number_in(text), _SCALES_OF_A_PROCESS.get((process, name), _SCALES.get(name))
    if number is None or scale is None or number < 0:
        return None
    if name in _COUNTS_OR_SHARES and "." in text:
        scale = _SHARE
    lowest = scale.lowest if number >= scale.lowest else 0
    return Scale(lowest, max(scale.highest, number), scale.step)


def written(name: str, text: str, number: float) -> str:
    """Return a field's new text once its slider is at a number; a share stays a share."""
    return repr(float(number)) if name in _COUNTS_OR_SHARES and "." in text else f"{number:g}"


def shape_of(network: str) -> tuple[str, str, str] | None:
    """Split a generated network at its last number: that number's name, the text before, and it."""
    found = re.fullmatch(r"((\w+)\([^=]*, *)([\d.]+)\)", network.strip())
    if (
        not found
        or found[2] not in _SHAPES
        or network.count(",") != 1 + (found[2] == "small_world")
    ):
        return None
    return _SHAPES[found[2]], found[1], found[3]
