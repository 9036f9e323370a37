"""Every process by name, with a line of help on each parameter, for the command and the page."""

import dataclasses

from mesa_contagion.listings.docstrings import parameter_entries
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


def parameter_help(kind: type[Process]) -> dict[str, str]:
    """Return a sentence or two on each parameter of a process, the main parameters first."""
    entries = parameter_entries(kind).items()
    texts = {name: " ".join(entry.split()[1:]).replace("`", "") for name, entry in entries}
    # Under `python -OO` there are no docstrings, and the parameters must still be listed.
    return texts or {field.name: "" for field in dataclasses.fields(kind) if field.init}
