"""Holding a compiled rule to its plain function, by asking that the same questions.

numba does not mean quite what Python does: it rounds in other ways, has integers of a fixed size,
and goes on where Python would raise an error. Nothing here knows those differences. The plain
function is given each question that the kernel sampled, or that the compiled rule failed at.
"""

import math
import traceback
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np

from mesa_contagion.processes.rules import node as nodes
from mesa_contagion.processes.rules.compiled.fast.workspace import CURSOR, Sample, Workspace, draw
from mesa_contagion.processes.rules.inspecting import place
from mesa_contagion.processes.rules.process import UserRule
from mesa_contagion.scenario.process import traits_of

_ROUNDING = 1e-6  # two rates, or two draws, that are this close differ by a float32's rounding
_MOST_LINES = 12


class _Question(nodes.Recorded):
    """What the compiled rule was shown of one node, as a view for the plain function."""

    def __init__(self, process: UserRule, sample: Sample, row: int) -> None:
        super().__init__(self._draw)
        members = traits_of(process).members
        self.process = process
        fields = zip(CURSOR.names or (), sample.questions.item(row), strict=True)
        self.asked = asked = SimpleNamespace(**dict(fields))
        self.state = members[asked.state]
        self.degree = asked.degree
        self.counts = dict(zip(members, sample.counts[row].tolist(), strict=True))
        values = zip(process.own_parameters().items(), sample.values[row].tolist(), strict=True)
        self.arguments = {name: kind(value) for (name, (_, kind)), value in values}
        self.answer = members[asked.answer]
        self.rates = dict(zip(members, sample.rates[row].tolist(), strict=True))
        self.highest_draw = 1.0

    def _draw(self) -> float:
        with np.errstate(over="ignore"):
            number = float(draw(self.asked, self.asked.node, len(self.draws)))
        return min(number, self.highest_draw)

    def count(self, state: Any) -> float:
        return self.counts[state]

    def everyone(self) -> float:
        return self.asked.everyone

    def times(self) -> tuple[int, int]:
        return self.asked.time, self.asked.since

    def ask(self) -> Any:
        """Return the plain function's state or rates."""
        assert self.process.definition
        self.draws = []
        ask = nodes.ask_rates if self.process.continuous else nodes.ask_state
        return ask(self.process.definition.function, self, self.arguments)

    def difference(self) -> str:
        """Say how the two answers differ, if they do."""
        if self.process.continuous:
            for to, rate in self.ask().items():
                if not math.isclose(rate, self.rates[to], rel_tol=_ROUNDING, abs_tol=1e-15):
                    return f"goes to {to.name} at rate {rate:g} in Python, but {self.rates[to]:g}"
            return ""
        # Python rounds the very highest draws up to 1 when it compares them with a float32.
        for highest in (1.0, 1 - _ROUNDING):
            self.highest_draw = highest
            answer = self.ask()
            if (answer, len(self.draws)) == (self.answer, self.asked.draws):
                return ""
        if answer is self.answer:
            return f"takes {len(self.draws)} draws in Python, but {self.asked.draws}"
        return f"goes to {answer.name} in Python, but to {self.answer.name}"


def check_sample(process: UserRule, workspace: Workspace) -> None:
    """Raise an error unless the plain function gives the answers that have been sampled."""
    sample, cursor = workspace.sample, workspace.cursor[0]
    for row in range(cursor["n_sampled"]):
        question = _Question(process, sample, row)
        try:
            agrees = not question.difference()
        except Exception:
            agrees = False
        if agrees:
            sample.is_checked[question.asked.slot] = True
        elif question.asked.fingerprint == process.runnable()[1].number:
            _refuse(question)  # or else the function has been changed since it was compiled
    cursor["n_sampled"] = 0


def raise_again(process: UserRule, workspace: Workspace) -> NoReturn:
    """Raise the error that an agent would meet where the compiled rule has failed."""
    _refuse(_Question(process, workspace.sample, -1), fails=True)


def _refuse(question: _Question, *, fails: bool = False) -> NoReturn:
    """Raise the plain function's own error at its line, or say how the compiled one differs."""
    name, codes = question.process.name, question.process.runnable()[1].codes
    try:
        lines = nodes.lines_run(question.ask, codes)
    except Exception as error:
        frames = traceback.walk_tb(error.__traceback__)
        own = [place(frame.f_code, line) for frame, line in frames if frame.f_code in codes]
        if not own:  # it is about the answer, and says where that was given
            raise error from None
        kind = type(error) if type(error).__module__ == "builtins" else ValueError
        words = f"the rule {name} failed: {error}\n{own[-1]}\n{nodes.DEBUGGING}"
        raise (LookupError if kind is KeyError else kind)(words) from error
    counts = [f"{count:g} {state.name}" for state, count in question.counts.items() if count]
    seen = " + ".join(counts) or "none"
    given = "".join(f", {name}={value}" for name, value in question.arguments.items())
    difference = "gets an answer in Python, but an error" if fails else question.difference()
    where = "\n".join(list(dict.fromkeys(lines))[-_MOST_LINES:])
    raise ValueError(
        f"the rule {name} does not mean the same when it is compiled. A node in "
        f"{question.state.name} (degree {question.degree}, contacts {seen}{given}) "
        f"{difference} when compiled. The cause is in the lines that Python ran for it:\n{where}\n"
        "Look for a tie after round or **, a float32 or a small integer type, arithmetic on bools, "
        "an int to a negative power, or a division of an array's item by 0. "
        'Mend that, or use engine="agents".'
    )
