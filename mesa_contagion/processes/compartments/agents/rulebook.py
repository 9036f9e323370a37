"""The transitions of an epidemic, by the states that agents hold."""

import copy
from typing import Any, cast

from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.compartments.traits import EpidemicTraits, Exit
from mesa_contagion.processes.compartments.transitions import Infection, Progression
from mesa_contagion.scenario.process import IMMUNE, traits_of


class Rulebook:
    """An agent holds a state's name, or its member if the states were given as an Enum.

    Attributes:
        first: The state of newcomers.
        infections: The infections out of each state.
        exits: The progressions out of each state, with their parameters.
        spontaneous: The state out of which infection can be spontaneous, and where that leads.
    """

    def __init__(self, process: Compartments) -> None:
        traits = cast(EpidemicTraits, traits_of(process))
        held = {IMMUNE: IMMUNE} | dict(zip(process.states, traits.members, strict=True))
        self.first = traits.members[0]
        self.exits = {held[name]: ways for name, ways in traits.exits.items()}
        self.infections = {
            held[name]: [_caused_by(each, tuple(map(held.get, each.by))) for each in infections]
            for name, infections in traits.infections_from.items()
        }
        listed_first, _ = traits.transmissions[0]
        self.spontaneous = held[listed_first.from_state], listed_first.to_state

    def exit_of(self, progression: Progression) -> Exit:
        """Return a progression with its parameters."""
        ways = [way for ways in self.exits.values() for way in ways]
        return next(way for way in ways if way.progression == progression)

    @staticmethod
    def restless_states(process: Compartments) -> list[str]:
        """Return the names of the states that a node can leave without any contact."""
        traits = cast(EpidemicTraits, traits_of(process))
        spontaneous = process.spontaneous and traits.transmissions[0][0].from_state
        return [
            name
            for name, ways in traits.exits.items()
            if ways or name == spontaneous or (process.turnover and name != process.states[0])
        ]


def _caused_by(infection: Infection, states: tuple[Any, ...]) -> Infection:
    if states != infection.by:
        infection = copy.copy(infection)
        vars(infection)["by"] = states
    return infection
