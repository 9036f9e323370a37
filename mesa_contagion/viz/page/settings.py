"""From what is typed in the page's form to a run. Typed text is never a path, and never run."""

import dataclasses
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple

from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.catalogue import PROCESSES, parameter_help
from mesa_contagion.processes.expressions import parse
from mesa_contagion.running.model import ContagionModel, build_model
from mesa_contagion.scenario.scenario import Scenario
from mesa_contagion.scenario.seeds import as_seed
from mesa_contagion.studies.generating import EXAMPLES, generate, is_generated
from mesa_contagion.viz.page import uploads
from mesa_contagion.viz.timeline import Timeline

NETWORK_SEED = 1

_GRAPH, _MIXED = "poisson(400, 4)", "WellMixed(500)"
NETWORKS = [
    _GRAPH,
    "regular(400, 4)",
    "power_law(400, 2.5)",
    "small_world(300, 4, 0.05)",
    "collaboration(2000)",
    _MIXED,
]

STARTS: dict[str, dict[str, str]] = {
    "si": {"p": "0.15"},
    "sis": {"p": "0.1", "recovery": "0.2", "initial": "10", "until": "60"},
    "sir": {"p": "0.2", "duration": "4", "initial": "3"},
    "sirs": {"p": "0.2", "duration": "4", "waning": "0.05", "initial": "3", "until": "100"},
    "seir": {"p": "0.2", "latency": "2", "duration": "4", "initial": "3"},
    "seirs": {"beta": "0.6", "sigma": "1", "gamma": "0.5", "omega": "0.1"}
    | {"initial": "3", "dt": "0.5", "until": "40"},
    "compartments": {
        "states": "[S, I, R, D]",
        "transitions": "[Infection(S, I, by=I, p=0.2), "
        "Progression(I, {R: 0.9, D: 0.1}, duration=4)]",
        "initial": "3",
    },
    "percolation": {"immune_fraction": "0.4", "transmission": "1", "initial": "3"},
    "branching": {"p": "0.5", "k": "3", "until": "10"},
    "bass": {"p": "0.03", "q": "0.38", "network": _MIXED},
    "threshold": {"threshold": "0.25", "initial": "8"},
    "generalized": {"p": "0.7", "memory": "10", "dose": "lognorm(0.6, scale=0.84)"}
    | {"threshold": "1.6", "initial": "0.3", "until": "60", "network": _MIXED},
}
"""What the form holds when a process is chosen."""

_HOW = "A count, a fraction, a list of labels, highest_degree(20) or acquaintances(0.1)."
_RUN_HELP = {
    "initial": f"The first cases. {_HOW}",
    "immune": f"The immune nodes. {_HOW}",
    "until": "The time to stop at.",
    "dt": "The length of a step in continuous time.",
    "interventions": "Such as [Vaccinate(0.3, time=5), ScaleTransmission(0.5, start=10)].",
}
NETWORK_HELP = f"An uploaded file, or {EXAMPLES}."


class FieldError(ValueError):
    """A refusal, with the field to show it beside."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class Start(NamedTuple):
    """A run at row 0, and the seed that was typed or drawn for it."""

    timeline: Timeline
    seed: int


def seed_in(text: str, name: str = "seed") -> int:
    """Read a field that holds a seed. If it is empty, draw one that is easy to type again."""
    if not re.fullmatch(r"[0-9]{0,60}", text := text.strip()):
        raise ValueError(
            f"{name} must be a whole number from 0 up, or empty for a new one, got {text[:70]}"
        )
    return int(text) if text else as_seed(None) % 10**6


def number_in(text: str) -> float | None:
    """Return the number that a field holds, if that is all it holds."""
    try:
        return float(text) if math.isfinite(float(text)) else None
    except ValueError:
        return None


def takes_network(process: str) -> bool:
    """Tell whether a process runs on contacts that the user chooses."""
    return PROCESSES[process] is not Branching


def parameters(process: str) -> dict[str, str]:
    """Return a process's own fields, each with its help."""
    kind: Any = PROCESSES[process]
    explained = parameter_help(kind)
    return {each.name: explained[each.name] for each in dataclasses.fields(kind) if each.init}


def run_fields(process: str) -> dict[str, str]:
    """Return the fields that say how a run of a process starts and ends, each with its help."""
    names = _RUN_HELP if takes_network(process) else ("initial", "until")
    return {name: _RUN_HELP[name] for name in names}


@contextmanager
def _blaming(*fields: str, otherwise: str = "") -> Iterator[None]:
    """Lay a refusal at the field that its message names first."""
    try:
        yield
    except (ValueError, TypeError, OSError, OverflowError) as error:
        named = [word for word in re.findall(r"\w+", str(error)) if word in fields]
        raise FieldError(named[0] if named else otherwise, str(error)) from None


def _values(
    texts: Mapping[str, str], names: Mapping[str, str], nodes: Any = None
) -> dict[str, Any]:
    values = {}
    for name in names:
        if texts.get(name, "").strip():
            with _blaming(otherwise=name):
                values[name] = parse(texts[name], nodes=nodes)
    return values


@lru_cache(maxsize=4)
def _generated(text: str) -> Any:
    return generate(text, NETWORK_SEED, most_nodes=uploads.MOST_NODES)


def reading_of(texts: Mapping[str, str], files: Mapping[str, Any]) -> uploads.Reading | None:
    """Read the chosen file, if the network is one."""
    file, options = files.get(texts.get("network", _GRAPH)), texts.get("reading", "")
    if not isinstance(file, uploads.Upload):
        return None if file is None else uploads.Reading(file, "", {})
    with _blaming(otherwise="reading" if options.strip() else "network"):
        return uploads.read(file, options)


def _network(texts: Mapping[str, str], files: Mapping[str, Any]) -> Any:
    if reading := reading_of(texts, files):
        return reading.network
    if not is_generated(text := texts.get("network", _GRAPH)):
        lacking = f"{text} has not been uploaded in this tab, and an address does not hold a file"
        raise FieldError("network", f"{lacking}. Upload it, or give {EXAMPLES}")
    with _blaming(otherwise="network"):
        return _generated(text)


def start(process: str, texts: Mapping[str, str], files: Mapping[str, Any]) -> Start:
    """Begin a run of the agent model.

    Args:
        process: Its name in the catalogue.
        texts: What is in the fields.
        files: By name, each `Upload` and any network that the server was started with.

    Raises:
        FieldError: If anything is refused.
    """
    kind, own, of_run = PROCESSES[process], parameters(process), run_fields(process)
    values = _values(texts, own)
    with _blaming(*own):
        made = kind(**values)
    network = _network(texts, files) if takes_network(process) else None
    keywords = _values(texts, of_run, network)
    with _blaming(otherwise="seed"):
        seed = seed_in(texts.get("seed", ""))
    with _blaming(*own, *of_run, otherwise="interventions" if "interventions" in keywords else ""):
        scenario = Scenario(made, network, **keywords)
        make = partial(build_model, ContagionModel, scenario, seed)
        return Start(Timeline(make, f"Mesa agents, seed {seed}"), seed)
