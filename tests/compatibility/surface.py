"""Lists the public names, arguments and flags of the package as it is now.

`python -m tests.compatibility.surface` writes the record of a release, which is never edited.
"""

import argparse
import inspect
import json
from pathlib import Path

import networkx as nx

import mesa_contagion as mc
from mesa_contagion import cli, viz

RECORDS = Path(__file__).parent / "releases"


def arguments(function):
    """Return the name, the kind and the default of each argument."""
    try:
        parameters = inspect.signature(getattr(function, "f", function)).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in parameters
        if each.name != "self"
    ]


def members(owner):
    """Return the public members of an object or a class, without those of Mesa's own classes."""
    kind = owner if isinstance(owner, type) else type(owner)
    ours = [base for base in kind.__mro__ if base.__module__.startswith("mesa_contagion")]
    names = {name for base in ours for name in vars(base)}
    if owner is not kind:
        names |= set(getattr(owner, "__dict__", ()))
    return {
        name: arguments(method) if inspect.isroutine(method := getattr(kind, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_")
    }


def returned_objects():
    """Return an example of everything that users get back and use, but need not import."""
    ring, flu = nx.cycle_graph(4), mc.SIR(p=0.5, duration=2)
    result = mc.simulate(flu, ring, runs=20, rng=1, engine="agents")
    model, fast = (mc.ContagionModel(flu, ring, rng=1, engine=each) for each in ("agents", "fast"))
    others = mc.Bass(0.1, 0.1), mc.Threshold(0.5), mc.Generalized(0.5, 2)
    agents = [*model.agents][:1] + [next(iter(mc.ContagionModel(p, ring).agents)) for p in others]
    return {
        "a result": result,
        "a network": result.network,
        "a process": flu,
        "a contagion": model.contagion,
        "a fast contagion": fast.contagion,
        "an explanation": model.contagion.explain(0),
        "a report": mc.compare(result, result),
        "the limits": mc.limits,
    } | {f"a {type(agent).__name__}": agent for agent in agents}


def flags(parser, command="mesa-contagion"):
    """Return the flags of a command and of each of its subcommands."""
    found = {command: sorted(flag for each in parser._actions for flag in each.option_strings)}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                found |= flags(child, f"{command} {name}")
    return found


def surface():
    names = {}
    for module in (mc, mc.theory, viz):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            names[full] = arguments(value) if callable(value) else None
            if isinstance(value, type):
                names |= {f"{full}.{member}": each for member, each in members(value).items()}
    for title, value in returned_objects().items():
        names |= {f"{title}.{member}": each for member, each in members(value).items()}
    return {"names": names, "flags": flags(cli._parser([]))}


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(name)}: {json.dumps(each)}" for name, each in entries.items())
        + "\n}"
        for part, entries in surface().items()
    ]
    (RECORDS / f"{mc.__version__}.json").write_text("{" + ",\n".join(parts) + "}\n")
