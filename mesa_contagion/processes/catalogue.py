"""Every process by name, with a line of help on each parameter, for the command and the page."""

import inspect
import re

from mesa_contagion.processes.bass.process import Bass
from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.compartments.presets import (
    SEIR,
    SEIRS,
    SI,
    SIR,
    SIRS,
    SIS,
    Percolation,
)
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.generalized.process import Generalized
from mesa_contagion.processes.threshold.process import Threshold
from mesa_contagion.scenario.process import Process

_EPIDEMICS = (SI, SIS, SIR, SIRS, SEIR, SEIRS, Compartments)
PROCESSES: dict[str, type[Process]] = {
    kind.__name__.lower(): kind
    for kind in (*_EPIDEMICS, Percolation, Branching, Bass, Threshold, Generalized)
}


def documented(owner: object) -> dict[str, str]:
    """Return what a docstring says of each argument."""
    entries = re.findall(
        r"^    (\w+): (.*(?:\n {8}.*)*)", inspect.getdoc(owner) or "", re.MULTILINE
    )
    return {name: " ".join(text.split()).replace("`", "") for name, text in entries}


def parameter_help(kind: type[Process]) -> dict[str, str]:
    """Return a sentence or two on each parameter of a process."""
    owners = _EPIDEMICS if kind in _EPIDEMICS else (kind,)
    return {name: text for owner in owners for name, text in documented(owner).items()}
