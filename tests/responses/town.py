"""A small town with two layers and two age groups, and an epidemic that tells them apart."""

import networkx as nx

import mesa_contagion as mc

HOMES = nx.caveman_graph(10, 3)
nx.set_node_attributes(
    HOMES,
    {
        node: {"age": "young" if node % 3 else "old", "fatality": 0.05 if node % 3 else 0.5}
        for node in HOMES
    },
)
WORK = nx.gnm_random_graph(30, 60, seed=1)
TOWN = mc.Layers(home=HOMES, work=WORK)
OLD = range(0, 30, 3)
PLAN = [
    mc.ScaleTransmission(0.2, layer="work", start=mc.above("I", 3), end=mc.below("I", 2)),
    mc.Vaccinate(mc.among(OLD, 0.3), time=2),
    mc.Quarantine(on="I", chance=0.5, delay=1, duration=2, trace=0.3, keep="home"),
]


def disease(continuous=False):
    """Return SEIRD, in which immunity wanes, so that `new` is not just the growth of `ever`."""
    transmission = {"beta" if continuous else "p": {"home": 0.5, "work": 0.3}}
    transitions = [
        mc.Infection("S", "E", by="I", **transmission),
        mc.Progression("E", "I", duration=1),
        mc.Progression("I", {"D": "fatality", "R": ...}, duration=2),
        mc.Progression("R", "S", duration=1),
    ]
    return mc.Compartments("SEIRD", transitions)
