"""A generated town: people of three ages in households, school classes and workplaces."""

import numpy as np

import mesa_contagion as mc

GROUPS = ("children", "adults", "elderly")
FATALITY = (0.0001, 0.003, 0.06)
SICK_DAYS = (4, 5, 7)
HOUSEHOLDS = {  # the share of households with so many children, adults and elderly
    (0, 1, 0): 0.18,
    (0, 2, 0): 0.20,
    (1, 2, 0): 0.14,
    (2, 2, 0): 0.16,
    (2, 2, 1): 0.06,
    (0, 1, 1): 0.06,
    (0, 0, 1): 0.10,
    (0, 0, 2): 0.10,
}


def meetings(people: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return every pair of people who share a place, for people in order of their places."""
    gaps = range(1, np.bincount(places).max())
    pairs = [np.stack([people[:-g], people[g:]])[:, places[:-g] == places[g:]] for g in gaps]
    return np.concatenate(pairs, axis=1)


def build_town(size: int, rng: int) -> mc.Layers:
    """Put everyone in a household, children in classes of 20, and adults in teams of 10."""
    generator, everyone = np.random.default_rng(rng), np.arange(size)
    members = generator.choice([*HOUSEHOLDS], size, p=[*HOUSEHOLDS.values()]).ravel()
    household, age = np.divmod(np.repeat(np.arange(len(members)), members)[:size], len(GROUPS))
    by_age = {"age_group": GROUPS, "fatality": FATALITY, "sick_days": SICK_DAYS}
    attributes = {name: np.array(values)[age] for name, values in by_age.items()}
    pairs = {"home": meetings(everyone, household)}
    for layer, group, room in (("school", "children", 20), ("work", "adults", 10)):
        people = generator.permutation(everyone[age == GROUPS.index(group)])
        pairs[layer] = meetings(people, np.arange(len(people)) // room)
    return mc.Layers(
        {
            layer: mc.Network.from_arcs(
                range(size), ends[0], ends[1], directed=False, node_attributes=attributes
            )
            for layer, ends in pairs.items()
        }
    )
