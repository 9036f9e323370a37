"""How a node catches an infection."""

from collections.abc import Iterator

from mesa_contagion.engines.agents.host import Hazard, Host, hazard_from
from mesa_contagion.engines.agents.spaces import LAYER, Edge
from mesa_contagion.processes.compartments.process import Compartments
from mesa_contagion.processes.compartments.transitions import CHECKS, Infection


class Catching(Host):
    """Each infectious contact is an independent chance, or rate, of being infected."""

    process: Compartments

    def transmission(self, infection: Infection, edge: Edge) -> float:
        """Return p or β along an edge."""
        value = infection.p or infection.beta or 0.0
        if type(value) is float:
            return value
        if isinstance(value, dict):
            value = value[edge[LAYER]]
        if isinstance(value, str):
            return self.edge_value(edge, value, CHECKS["p" if infection.beta is None else "beta"])
        return value

    def exposure(self, other: Host, edge: Edge) -> float:
        """Return w·a·s: the edge's weight, the other's infectivity and its own susceptibility."""
        exposure = self.weight(edge) * self.influence(other) * self.susceptibility
        if LAYER in edge:
            exposure *= self.layer_factor(other, edge)
        return exposure * self.surroundings.scale

    def spontaneous(self) -> float:
        """Return ε, which belongs to the first infection listed."""
        chance = self.process.spontaneous
        return chance if chance and self.state == self.surroundings.rulebook.spontaneous[0] else 0.0

    def infection(self) -> str | None:
        """Escape each infectious contact with chance (1 − p)^(w·a·s), and chance ε besides."""
        if not (infections := self.surroundings.rulebook.infections[self.state]):
            return None
        contacts, successes, random = self.infectious_contacts(), [], self.random.random
        for infection in infections:
            for other, edge in contacts:
                if other.state in infection.by:
                    escape = (1 - self.transmission(infection, edge)) ** self.exposure(other, edge)
                    if random() >= escape:
                        successes.append((infection.to_state, other, edge))
        if successes:
            chosen = self.random.choice(successes) if len(successes) > 1 else successes[0]
            to_state, self.source, self.source_edge = chosen
            return to_state
        if (spontaneous := self.spontaneous()) and random() < spontaneous:
            return infections[0].to_state
        return None

    def infection_hazards(self) -> Iterator[Hazard]:
        """Be infected at rate ε + s Σ β·w·a."""
        rulebook = self.surroundings.rulebook
        for infection in rulebook.infections[self.state]:
            for other, edge in self.infectious_contacts():
                if other.state in infection.by:
                    rate = self.transmission(infection, edge) * self.exposure(other, edge)
                    yield hazard_from(other, edge, rate, infection.to_state)
        if spontaneous := self.spontaneous():
            yield Hazard(spontaneous, rulebook.spontaneous[1])

    def can_be_infected(self) -> bool:
        """Tell whether anything can get through to it."""
        return bool(self.spontaneous()) or any(
            self.transmission(infection, edge) and self.weight(edge)
            for infection in self.surroundings.rulebook.infections[self.state]
            for _, edge in self.could_meet(infection.by)
        )
