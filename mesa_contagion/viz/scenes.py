"""One moment of a contagion, in either engine, as what is needed to draw it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mesa_contagion.engines.explanation import Explanation
from mesa_contagion.engines.records import NOBODY
from mesa_contagion.engines.run import ABSENT
from mesa_contagion.engines.stepping import Stepped, run_of
from mesa_contagion.results.plots import state_colours
from mesa_contagion.scenario.process import IMMUNE, Process, traits_of
from mesa_contagion.viz import grounds


@dataclass(frozen=True, eq=False)
class Scene:
    """There is a dot for everyone who has ever taken part, numbered as in the events.

    Attributes:
        states: The code of each dot's state, or `ABSENT`.
        counts: The number in each state.
        events: Those of the step that led here.
    """

    process: Process
    time: float
    ground: grounds.Ground
    states: np.ndarray
    counts: dict[str, int]
    events: np.ndarray

    @property
    def arrows(self) -> np.ndarray:
        """This step's transmissions, as pairs of a source and a target."""
        passed = self.events[self.events["source"] != NOBODY]
        return np.column_stack([passed["source"], passed["node"]])

    @property
    def moment(self) -> str:
        """The time, in words."""
        return f"{'Time' if self.process.continuous else 'Step'} {self.time:g}"


def colours(process: Process) -> dict[str, str]:
    """Return the colour of each state and column, the same on the canvas and in the curves."""
    return state_colours([*process.states, IMMUNE, "ever", "new"])


def scene_of(contagion: Stepped) -> Scene:
    """Look at a contagion, without changing it."""
    run = run_of(contagion)
    with run.reading():
        known, counts = run.states(), contagion.counts()
        ground, present = grounds.of_run(run)
    states = np.full_like(known, ABSENT)
    states[present] = known[present]
    return Scene(run.process, run.time, ground, states, counts, run.events(run.stepped_from))


def contagions_of(model: Any) -> dict[str, Any]:
    """Return the contagions that a model holds as attributes, by their names there."""
    found = {name: each for name, each in vars(model).items() if isinstance(each, Stepped)}
    if not found:
        raise ValueError(f"{type(model).__name__} has no attribute that holds a Contagion")
    return found


def labels_of(contagion: Stepped) -> Any:
    """Return the label of each dot."""
    return run_of(contagion).labels


def subject_of(contagion: Stepped, dot: int) -> Any:
    """Return the agent, or else the label, that a dot stands for; None if it is gone."""
    return run_of(contagion).subject(dot)


def dot_of(contagion: Stepped, subject: Any) -> int | None:
    """Return the dot of an agent or a label, if it takes part."""
    try:
        return run_of(contagion).find(subject)
    except ValueError:
        return None


def dot_named(contagion: Any, text: str) -> int:
    """Return the dot whose label is written so."""
    for dot, label in enumerate(labels_of(contagion)):
        if text.strip() in (str(label), repr(label)):
            return dot
    raise ValueError(f"no node has the label {text.strip()}")


@dataclass(frozen=True)
class Why:
    """An explanation, with the dots of its chain and the states that a user may choose."""

    explanation: Explanation
    chain: tuple[int, ...]
    choices: dict[str, str]


def why(contagion: Any, subject: Any) -> Why:
    """Explain an agent or a label."""
    explanation, process = contagion.explain(subject), contagion.process
    dots = {label: dot for dot, label in enumerate(labels_of(contagion))}
    choices = {"Infect": traits_of(process).infectious[0]}
    if traits_of(process).takes_contacts:
        choices["Immunise"] = IMMUNE
    return Why(explanation, tuple(dots[label] for label in explanation.chain), choices)
