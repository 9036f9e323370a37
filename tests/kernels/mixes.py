"""Random, valid mixes of processes, contacts and interventions, with ties, zeros and extremes."""

import numpy as np
from scipy import stats

import mesa_contagion as mc

LAYERS = "home", "work", "shop"
UNTIL = 8


class Mix:
    """All that `simulate` needs, drawn from a seed."""

    def __init__(self, seed):
        self.generator = np.random.default_rng(seed)
        self.family = self.pick(*["epidemic"] * 7, "Bass", "Threshold", "Generalized")
        self.continuous = self.family in ("epidemic", "Bass") and self.pick(False, True)
        self.place = self.pick("network", "network", "layers", "timed", "strangers")
        self.n_nodes = self.pick(1, 2, 3, 3, 8, 8, 31, 32, 33, 64, 64, 150, 150, 150, 5000)
        self.contacts = self.draw_contacts()
        # Continuous kernels that thin their attempts take a time in proportion to the rates.
        thins = self.continuous and (self.family == "Bass" or self.place in ("timed", "strangers"))
        self.huge = 5.0 if thins else 1e300
        self.process = getattr(self, f"draw_{self.family.lower()}")()
        self.states = self.process.states
        immune = self.pick(0, 0, self.n_nodes // 3, self.n_nodes * 9 // 10)
        rest = self.n_nodes - immune
        self.options = {
            "initial": self.pick(1, -(-rest // 4), -(-rest * 3 // 4), rest),
            "immune": immune,
            "interventions": [self.intervention() for _ in range(self.pick(0, 0, 1, 2, 5))],
            "until": UNTIL,
            "dt": self.pick(0.1, 0.75, 1, 20) if self.continuous else self.pick(1, 1, 3),
        }

    def __repr__(self):
        return f"{self.process!r:.2000} on {self.contacts!r} with {self.options!r:.2000}"

    def pick(self, *choices):
        return choices[self.generator.integers(len(choices))]

    def some_nodes(self):
        is_chosen = self.generator.random(self.n_nodes) < self.pick(0, 0.2, 0.7, 1)
        return np.flatnonzero(is_chosen).tolist()

    def some_layers(self):
        return [name for name in LAYERS if self.place == "layers" and self.pick(False, True)]

    def by_node(self, *values):
        return dict(enumerate(self.generator.choice(values, self.n_nodes).tolist()))

    def time(self):
        return self.pick(0, 1, 2, 2, 3, UNTIL, *[0.5, 2.5] * self.continuous)

    def span(self):
        return self.pick(1, 1, 2, 100, *[0.5, 1e-9] * self.continuous)

    def edges(self, directed):
        n_nodes = self.n_nodes
        size = min(int(n_nodes * self.pick(0, 0.5, 2, 2, 30)), 12_000)
        tails, heads = self.generator.integers(n_nodes, size=(2, size))
        if self.pick(False, False, True):  # node 0 is a hub
            tails, heads = np.append(tails, [0] * n_nodes), np.append(heads, range(n_nodes))
        pairs = np.stack([tails, heads], axis=1)[tails != heads].astype(int)
        return np.unique(pairs if directed else np.sort(pairs, axis=1), axis=0).T

    def draw_contacts(self):
        nodes, directed = range(self.n_nodes), self.pick(False, False, True)

        def arguments(size):
            weights = self.generator.choice([0, 1e-300, 0.5, 1, 1, 20], size)
            return {"directed": directed, "edge_attributes": {"weight": weights}}

        def network():
            tails, heads = self.edges(directed)
            return mc.Network.from_arcs(nodes, tails, heads, **arguments(len(tails)))

        if self.place == "network":
            return network()
        if self.place == "layers":
            return mc.Layers({name: network() for name in LAYERS})
        if self.place == "strangers":
            meetings = self.generator.choice([0, 1, 1, 3, 20], self.n_nodes)
            return self.pick(mc.WellMixed(self.n_nodes), mc.RandomMeetings([2, *meetings[1:]]))
        (tails, heads), n_snapshots = self.edges(directed), self.pick(1, 3, 12)
        return mc.TemporalNetwork.from_arcs(
            nodes,
            self.generator.integers(n_snapshots, size=len(tails)),
            tails,
            heads,
            n_snapshots=n_snapshots,
            repeat=self.pick(False, True),
            **arguments(len(tails)),
        )

    def weight(self):
        has_weights = self.place != "strangers" and self.contacts.n_edges
        return self.pick(None, "weight") if has_weights else None

    def factor(self):
        return self.pick(1, 1, 1, 0.5, stats.gamma(0.5), self.by_node(0, 1e-300, 1, 3, self.huge))

    def leaving(self, is_plain):
        if is_plain or self.pick(False, True):
            name, values = ("rate", (0.5, 3)) if self.continuous else ("chance", (0.3, 1))
            extremes = () if is_plain else (0, 1e-300, self.by_node(0, *values))
            return {name: self.pick(*values, *extremes)}
        drawn = stats.bernoulli(0.5), stats.poisson(1), stats.gamma(0.5), stats.gamma(3)
        return {"duration": self.pick(1, 1, 2, 10**9, self.by_node(1, 2), *drawn)}

    def draw_epidemic(self):
        """Infections only lead onwards, so that no cycle is made of instants alone."""
        states, is_plain = "SABCD"[: self.pick(2, 3, 3, 5)], self.pick(False, False, True)
        name, top = ("beta", self.huge) if self.continuous else ("p", 1)
        moves = []
        for old in [0, *self.generator.integers(len(states) - 1, size=self.pick(0, 0, 2))]:
            by = sorted({self.pick(*states[1:]) for _ in range(self.pick(1, 2))})
            strength = self.pick(0.02, 0.3, 0.3, *[0, 1e-300, top, top] * (not is_plain))
            new = self.pick(*states[old + 1 :])
            moves.append(mc.Infection(states[old], new, by=by, **{name: strength}))
        for old in states[self.pick(1, 1, 1, 1, 0) :]:
            for _ in range(1 if is_plain else self.pick(0, 1, 1, 2)):
                one, other = (self.pick(*states.replace(old, "")) for _ in range(2))
                shares = {one: self.pick(0, 0.3, 1), other: ...} if one != other else one
                moves.append(mc.Progression(old, self.pick(one, shares), **self.leaving(is_plain)))
        if is_plain:
            return mc.Compartments(states, moves)
        return mc.Compartments(
            states,
            moves,
            spontaneous=self.pick(0, 0, 1e-300, 0.1, 1),
            turnover=self.pick(0, 0, 0, 0.2, 1),
            weight=self.weight(),
            susceptibility=self.factor(),
            infectivity=self.factor(),
        )

    def draw_bass(self):
        p, q = self.pick((0, 0), (0, 1), (1, 0), (1e-300, 0.5), (0.05, 0.4))
        return mc.Bass(p, q, continuous=self.continuous)

    def draw_threshold(self):
        drawn = stats.uniform(0, 1), stats.norm(0.3, 0.2), self.by_node(0, 0.5, 1)
        threshold = self.pick(0, 1e-300, 0.25, 0.5, 1, *drawn)
        return mc.Threshold(threshold, relative=self.pick(False, True), weight=self.weight())

    def draw_generalized(self):
        p, r, rho, media = (self.pick(0, 0.3, 1) for _ in range(4))
        sizes = {name: self.pick(1, 2, stats.lognorm(1)) for name in ("dose", "threshold")}
        return mc.Generalized(p, self.pick(1, 3, 20), r=r, rho=rho, media=media, **sizes)

    def scale(self):
        return self.pick(0, 1e-300, 0.5, 1, *[3, self.huge] * (self.family == "epidemic"))

    def trigger(self):
        if self.pick(False, False, True):
            level = self.pick(1, -(-self.n_nodes // 3), self.n_nodes)
            return self.pick(mc.above, mc.below)(self.pick(*self.states, "ever"), level)
        return self.time()

    def intervention(self):
        count = self.pick(1, -(-self.n_nodes // 3), self.n_nodes)
        group = mc.among(self.some_nodes() or [0], 1)
        # To find the last acquaintances of a large hub takes very many draws.
        has_rules = self.place != "strangers" and self.n_nodes < 5000
        rules = [mc.highest_degree(count), mc.acquaintances(count)] * has_rules
        nodes = self.pick(count, count, self.some_nodes(), group, *rules)
        start, end = self.trigger(), self.pick(None, self.trigger())
        if isinstance(end, int | float):
            end += self.span() + (start if isinstance(start, int | float) else 0)
        period, kind = {"start": start, "end": end}, self.generator.integers(6)
        if kind == 0:
            return mc.Vaccinate(nodes, time=start, efficacy=self.pick(None, None, 0.5, 1))
        if kind == 1:
            return mc.ImportCases(nodes, time=start, to_state=self.pick(None, *self.states[1:]))
        if kind == 2:
            return mc.Isolate(nodes, keep=self.some_layers(), **period)
        if kind == 3 and self.family != "Threshold":
            return mc.ScaleTransmission(self.scale(), layer=self.some_layers() or None, **period)
        return mc.Quarantine(
            on=self.pick(*self.states[1:]),
            chance=self.pick(0, 0.5, 1, 1),
            delay=self.pick(0, self.span()),
            duration=self.span(),
            trace=0 if self.place == "strangers" else self.pick(0, 0.5, 1),
            keep=self.some_layers(),
            **period,
        )

    def change_by_hand(self):
        """Return a call that changes a `Contagion`."""
        nodes, state, kind = self.some_nodes(), self.pick(*self.states), self.generator.integers(5)
        span, keep, scale = self.pick(None, self.span()), self.some_layers(), self.scale()
        if kind == 0:
            return lambda run: run.isolate(nodes, until=span and run.time + span, keep=keep)
        if kind == 1 and self.family != "Threshold":
            return lambda run: setattr(run, "scale", scale)
        if kind == 2:
            name = self.pick("susceptibility", "infectivity")
            return lambda run: np.put(getattr(run, name), nodes, scale)
        return lambda run: run.set_state(nodes, state)
