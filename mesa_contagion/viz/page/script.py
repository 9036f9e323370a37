"""A Python script that makes the page's run again.

It is written from the values that the run was made of, never from what was typed, so nothing from
an address or a file can get into it but as a quoted string.
"""

import math
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

import numpy as np

from mesa_contagion.networks import WellMixed
from mesa_contagion.scenario import distributions
from mesa_contagion.scenario.conditions import Condition
from mesa_contagion.scenario.encoding import Saveable, given_parameters
from mesa_contagion.scenario.selection import Selection
from mesa_contagion.studies.generating import is_generated
from mesa_contagion.viz import backdrop
from mesa_contagion.viz.page import settings, uploads
from mesa_contagion.viz.page.choices import Choices
from mesa_contagion.viz.timeline import Timeline

_IMPORTS = {
    "stats.": "from scipy import stats\n",
    "mc.": "import mesa_contagion as mc",
}


class Script(NamedTuple):
    """Its text, and what its user must see to before it gives the same run."""

    text: str
    proviso: str


def script_of(choices: Choices, seed: int, timeline: Timeline) -> Script:
    """Write out the run of some choices, or one that was opened from their ensemble."""
    scenario = timeline.scenario
    lines, arguments, proviso = [f"process = {code(scenario.process)}"], ["process"], ""
    if scenario.population is not None:
        network, proviso = _network(choices, scenario.population)
        lines.append(f"network = {network}")
        arguments.append("network")
    keywords = scenario.keywords
    if (end := backdrop.bounded(scenario).rows.until) < scenario.rows.until:  # it may never stop
        end = max(end, timeline.frames[-1].scene.time)
        keywords["until"] = end if scenario.process.continuous else int(end)
    usual: Any = {"immune": Selection("random"), "until": None, "dt": 1, "interventions": []}
    keywords["interventions"] = list(keywords["interventions"])
    arguments += [
        f"{name}={code(value)}"
        for name, value in keywords.items()
        if name not in usual or value != usual[name]
    ]
    if (run := timeline.run) is not None and timeline.ensemble:
        call = _call(
            "mc.simulate", [*arguments, f"runs={run + 1}", f"rng={timeline.ensemble.seed}"]
        )
        lines += [f"result = {call}", f"model = result.replay({run})"]
    else:
        lines.append(f"model = {_call('mc.ContagionModel', [*arguments, f'rng={seed}'])}")
    lines += [
        *_edits(timeline),
        "model.run_model()",
        "",
        "counts = model.datacollector.get_model_vars_dataframe()",
        "print(counts.to_string())",
    ]
    body = "\n".join(lines)
    imports = [line for name, line in _IMPORTS.items() if name in body]
    return Script("\n".join([*imports, "", body, ""]), proviso)


def code(value: Any) -> str:
    """Return an expression for a value of the kinds that the form can make."""
    match value:
        case np.generic() | np.ndarray():
            return code(value.tolist())
        case float() if not math.isfinite(value):
            return f"float('{value}')"
        case list():
            return f"[{', '.join(map(code, value))}]"
        case tuple() if len(value) == 1:
            return f"({code(value[0])},)"
        case tuple():
            return f"({', '.join(map(code, value))})"
        case dict():
            return f"{{{', '.join(f'{code(key)}: {code(each)}' for key, each in value.items())}}}"
        case Selection("random", amount):
            return code(amount)
        case Selection("listed", _, labels):
            return code(list(labels))
        case Selection("among", amount, labels):
            return f"mc.among({code(list(labels))}, {amount})"
        case Selection() | Condition():
            return f"mc.{value!r}"
        case Saveable():
            return f"mc.{type(value).__name__}({_arguments((), given_parameters(value))})"
    if distributions.is_distribution(value):
        name = distributions.family(value).name
        return f"stats.{name}({_arguments(*distributions.arguments(value))})"
    return "..." if value is ... else repr(value)


def _arguments(positional: tuple[Any, ...], named: dict[str, Any]) -> str:
    return ", ".join([*map(code, positional), *(f"{k}={code(v)}" for k, v in named.items())])


def _call(function: str, arguments: list[str]) -> str:
    short = f"{function}({', '.join(arguments)})"
    long = "".join([f"{function}(\n", *(f"    {each},\n" for each in arguments), ")"])
    return short if len(short) < 80 else long


def _network(choices: Choices, population: Any) -> tuple[str, str]:
    """Return an expression for the network, and what it needs."""
    name = choices.network
    file = choices.files.get(name)
    if isinstance(population, WellMixed):
        return f"mc.WellMixed({population.n_nodes})", ""
    if isinstance(file, uploads.Upload):
        reading = uploads.read(file, choices.texts.get("reading", ""))
        name = PureWindowsPath(name).name  # which drops any folders, whichever way they lean
        call = f"mc.{reading.reader}({_arguments((name,), reading.keywords)})"
        return call, f"Run it in the folder that holds {name}."
    if is_generated(name):
        return f"mc.generate_network({name!r}, rng={settings.NETWORK_SEED})", ""
    return f"...  # your {population!r}".splitlines()[0], (
        "The page was handed this network ready-made, and cannot write out how to make it. Put "
        "yours in the place of the three dots: for a file, mc.read_network with the same options."
    )


def _edits(timeline: Timeline) -> Iterator[str]:
    row = 0
    for edit in timeline.changes:
        if edit.row > row:
            yield from (f"for _ in range({edit.row - row}):", "    model.step()")
        yield f"model.contagion.set_state([{code(edit.label)}], {edit.state!r})"
        row = edit.row
    if timeline.changes:
        yield "model.running = False  # so that run_model looks again at whether anything is left"
