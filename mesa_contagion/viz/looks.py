"""How the canvas shows an attribute: by the colours of the dots, or by gathering them in groups."""

from enum import Enum
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_hex

from mesa_contagion.results.plots import PALETTE
from mesa_contagion.viz.scenes import Scene

_COLOURS = [colour for colour in PALETTE if colour != "#000000"] + ["#8C564B"]
_GREY = "#999999"
_MOST_GROUPS, _RANGES = 30, 5


class Look(NamedTuple):
    """The attributes to colour and to group by; an empty name is none."""

    colour: str = ""
    group: str = ""


class Classes(NamedTuple):
    """Each dot's class, or -1 if it takes no part, and the name and colour of each class."""

    codes: np.ndarray
    names: list[str]
    colours: list[str]


def choices(scene: Scene) -> list[str]:
    """Return the attributes in which the dots differ, other than points."""
    columns = {name: values.dropna() for name, values in scene.attributes.items()}
    return [
        str(name)
        for name, values in columns.items()
        if len(values) and not isinstance(first := values.iloc[0], tuple | list | np.ndarray)
        if len(values) < len(scene.attributes) or (values != first).any()
    ]


def classes(scene: Scene, attribute: str, *, as_groups: bool = False) -> Classes:
    """Sort the dots by an attribute: a class for each value, or for many numbers, five ranges."""
    present = [dot for dot in scene.attributes.index if scene.has(dot)]
    values = scene.attributes.loc[present, attribute].dropna()
    are_numbers = all(isinstance(value, Real) and not isinstance(value, Enum) for value in values)
    most = _MOST_GROUPS if as_groups else len(_COLOURS)
    if not are_numbers:
        values = values.map(lambda value: str(value.name if isinstance(value, Enum) else value))
    if are_numbers and values.nunique() > most:
        ranks = values.astype(float).rank(method="min") - 1
        known = pd.Series(np.unique(ranks * _RANGES // len(ranks), return_inverse=True)[1])
        ranges = values.reset_index(drop=True).astype(float).groupby(known).agg(["min", "max"])
        names = [f"{a:.4g}" if a == b else f"{a:.4g} to {b:.4g}" for a, b in ranges.to_numpy()]
        colours = list(map(to_hex, colormaps["viridis"](np.linspace(0.1, 0.9, len(names)))))
    else:
        commonest = sorted(values.value_counts().index[:most])
        known = values.map({value: code for code, value in enumerate(commonest)})
        names = [f"{each:.4g}" if isinstance(each, float) else str(each) for each in commonest]
        colours = _COLOURS[: len(names)]
    codes = np.full(len(scene.states), -1)
    codes[present] = len(names)
    codes[values.index] = known.fillna(len(names)).to_numpy(int)
    if (codes == len(names)).any():
        names, colours = [*names, "other" if known.isna().any() else "none"], [*colours, _GREY]
    return Classes(codes, names, colours)
