"""Who infected whom, from what state and how soon, gathered from the events of many runs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from mesa_contagion.engines.records import NOBODY, moves_table, state_names
from mesa_contagion.networks.layers import Layers
from mesa_contagion.scenario.process import Process, traits_of

NO_SOURCE = "no source"

_BATCH = 2**18  # events
_MOST_PAIRS = 2**21


class Transmissions:
    """A tally to which runs are added.

    Attributes:
        runs: How many have been added.
        pairs: Each source × `n_nodes` + target that was seen, in order; None once too many were.
        pair_runs: In how many runs each of those was seen.
        spreader_runs: For each node, in how many runs it infected anyone.
        source_states: By state, and for `NO_SOURCE`: in each run, how many infections came from
            a node that was in that state just before.
        layers: By the name of each layer, if there are any: in each run, its infections.
        generation_times: For each run with any, the mean time from a source's own infection to
            one that it caused.
    """

    def __init__(self, process: Process, population: Any) -> None:
        n_nodes = population.n_nodes if population else 0
        self.n_nodes, self.runs = n_nodes, 0
        layers = population.names if isinstance(population, Layers) else ()
        self.layers = dict.fromkeys(layers, np.zeros(0))
        self.pairs: np.ndarray | None = np.zeros(0, np.int64)
        self.pair_runs, self.spreader_runs = np.zeros(0, np.int64), np.zeros(n_nodes, np.int64)
        self.source_states = dict.fromkeys([*state_names(process), NO_SOURCE], np.zeros(0))
        self.generation_times = np.zeros(0)
        self._begins_a_case = moves_table(process, traits_of(process).infections)

    def add(self, runs: Iterable[np.ndarray]) -> None:
        """Take in the events of each of some runs."""
        batch, size = [], 0
        for events in runs:
            batch.append(events)
            if (size := size + len(events) + 64) > _BATCH:
                self._add_batch(batch)
                batch, size = [], 0
        if batch:
            self._add_batch(batch)

    def _add_batch(self, batch: list[np.ndarray]) -> None:
        events, n_runs, n_nodes = np.concatenate(batch), len(batch), self.n_nodes
        run = np.repeat(np.arange(n_runs), [len(each) for each in batch])
        time, is_case = (
            events["time"],
            self._begins_a_case[events["from_state"], events["to_state"]],
        )
        caused = events["source"] != NOBODY
        caused_in, sources = run[caused], events["source"][caused].astype(np.int64)
        # A node in a run gets a number of its own, so that all runs are searched at once.
        subjects, blamed = run * n_nodes + events["node"], caused_in * n_nodes + sources

        last_move = _latest_before(subjects, time, blamed, time[caused])
        state = np.where(last_move < 0, 0, events["to_state"][last_move])
        by_state = [caused_in[state == code] for code in range(len(self.source_states) - 1)]
        _extend(self.source_states, [*by_state, run[is_case & ~caused & (time > 0)]], n_runs)
        layer = events["layer"][caused]
        _extend(self.layers, [caused_in[layer == code] for code in range(len(self.layers))], n_runs)

        own_case = _latest_before(subjects[is_case], time[is_case], blamed, time[caused])
        timed = own_case >= 0
        gaps = time[caused][timed] - time[is_case][own_case[timed]]
        totals, counts = np.bincount(caused_in[timed], gaps), np.bincount(caused_in[timed])
        means = totals[counts > 0] / counts[counts > 0]
        self.generation_times = np.append(self.generation_times, means)

        self.spreader_runs += np.bincount(distinct(blamed) % n_nodes, minlength=n_nodes)
        if self.pairs is not None:
            seen = distinct(blamed * n_nodes + events["node"][caused]) % n_nodes**2
            earlier, pairs = self.pairs, distinct(np.append(self.pairs, seen))
            counts = np.bincount(np.searchsorted(pairs, np.sort(seen)), minlength=len(pairs))
            counts[np.searchsorted(pairs, earlier)] += self.pair_runs
            self.pairs, self.pair_runs = pairs if len(pairs) <= _MOST_PAIRS else None, counts
        self.runs += n_runs


def _extend(counts: dict[str, np.ndarray], found: list[np.ndarray], n_runs: int) -> None:
    """Add some runs to each count by run, given for each the run of everything to be counted."""
    for name, runs in zip(list(counts), found, strict=True):
        counts[name] = np.append(counts[name], np.bincount(runs, minlength=n_runs))


def distinct(values: np.ndarray) -> np.ndarray:
    """Do as `np.unique`, which takes many times as long over large arrays of integers."""
    ordered = np.sort(values)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])[: len(ordered)]]


def _latest_before(
    subjects: np.ndarray, times: np.ndarray, asked: np.ndarray, at: np.ndarray
) -> np.ndarray:
    """Return, for each subject asked about, which was its last event before a time, or −1."""
    if not len(subjects):
        return np.full(len(asked), -1)
    moments = distinct(times)
    keys = subjects * (len(moments) + 1) + np.searchsorted(moments, times)
    order = np.argsort(keys, kind="stable")
    place = np.searchsorted(keys[order], asked * (len(moments) + 1) + np.searchsorted(moments, at))
    found = order[place - 1]
    return np.where((place > 0) & (subjects[found] == asked), found, -1)
