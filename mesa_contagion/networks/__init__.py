"""Who meets whom: fixed networks, changing networks, random mixing, and the file readers."""

from mesa_contagion.listings.limits import Limits, limits
from mesa_contagion.networks.contacts import NO_CONTACTS, Contacts, contacts_of
from mesa_contagion.networks.layers import Layers
from mesa_contagion.networks.mixing import RandomMeetings, WellMixed
from mesa_contagion.networks.network import Network, as_population
from mesa_contagion.networks.population import Population
from mesa_contagion.networks.reading import read_contacts, read_network
from mesa_contagion.networks.temporal import TemporalNetwork

__all__ = [
    "NO_CONTACTS",
    "Contacts",
    "Layers",
    "Limits",
    "Network",
    "Population",
    "RandomMeetings",
    "TemporalNetwork",
    "WellMixed",
    "as_population",
    "contacts_of",
    "limits",
    "read_contacts",
    "read_network",
]
