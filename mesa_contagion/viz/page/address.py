"""The form's choices as the query of an address, and back.

An address may come from anybody. Its texts go into the fields, where they are parsed as typed ones
are, and it starts a run without being asked only if that run is plainly a small one.
"""

import ast
from dataclasses import replace
from urllib.parse import parse_qsl, urlencode

from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.processes.expressions import OWN_FUNCTIONS
from mesa_contagion.studies.generating import is_generated
from mesa_contagion.viz.page import settings
from mesa_contagion.viz.page.choices import Choices
from mesa_contagion.viz.page.lessons import LESSONS

LONGEST = 8000

_SMALLEST_NUMBER, _LARGEST_NUMBER = 0.001, 100
_LARGEST_IN = {"initial": 5000, "immune": 5000, "interventions": 5000, "until": 1000}
_MOST_NODES, _HIGHEST_DEGREE = 5000, 20
_LONGEST_TEXT = 500
_SHORTEST_DT = 0.05
_QUICK_DISTRIBUTIONS = "beta expon gamma geom lognorm norm poisson randint uniform weibull_min"
_QUICK_FUNCTIONS = {*_QUICK_DISTRIBUTIONS.split(), *OWN_FUNCTIONS}


def query_of(choices: Choices) -> str:
    """Write every field, so that a link keeps its meaning if a default changes."""
    usual = _starting_point(Choices(), choices.process, choices.lesson).texts
    emptied = dict.fromkeys(usual, "")
    fields = {"lesson": choices.lesson} if choices.lesson else {}
    fields |= {"process": choices.process} | emptied
    fields |= {name: text for name, text in choices.texts.items() if text.strip()}
    if "network" in _fields_of(choices.process):
        fields["network"] = choices.network
    return "?" + urlencode(fields, safe="(),[]")


def choices_in(query: str, usual: Choices) -> tuple[Choices, list[str]]:
    """Return the choices that a query makes of the usual ones, and what it could not use."""
    if len(query) > LONGEST:
        return usual, [f"The address was left out, as it has over {LONGEST:,} characters."]
    given, remarks = dict(parse_qsl(query, keep_blank_values=True)), []
    lesson, process = given.pop("lesson", ""), given.pop("process", "").lower()
    for what, name, known in (("lesson", lesson, LESSONS), ("process", process, PROCESSES)):
        if name and name not in known:
            options = ", ".join(known)
            return usual, [f"The address was left out: its {what} is not one of {options}."]
    if lesson and process not in ("", LESSONS[lesson].process):
        remarks.append(f"The lesson {lesson} was left out, as it is not about {process}.")
        lesson = ""
    choices = _starting_point(usual, process or usual.process, lesson)
    known_fields = _fields_of(choices.process)
    if unknown := ", ".join(name[:40] for name in given if name not in known_fields):
        remarks.append(f"Left out of the address, as the form has no such field: {unknown}.")
    given = {name: text for name, text in given.items() if name in known_fields}
    texts = {name: text for name, text in (choices.texts | given).items() if text.strip()}
    chosen = replace(choices, texts=texts)
    is_own_network = chosen.network != settings.STARTS[choices.process].get(
        "network", usual.network
    )
    keeps_network = choices.keeps_network or (is_own_network and not lesson)
    heavy = [name for name in given if name in texts and not _is_light(name, chosen)]
    reason = f"This address may ask for a lot of work, by its {' and '.join(heavy)}." * bool(heavy)
    return replace(chosen, keeps_network=keeps_network, held_back=reason), remarks


def _starting_point(usual: Choices, process: str, lesson: str) -> Choices:
    first = replace(usual, texts=usual.texts | {"seed": "1"})
    return first.with_lesson(lesson) if lesson else first.with_process(process)


def _fields_of(process: str) -> set[str]:
    of_network = ["network", "reading"] * settings.takes_network(process)
    return {*settings.parameters(process), *settings.run_fields(process), *of_network, "seed"}


def _is_light(name: str, choices: Choices) -> bool:
    """Tell from a field's text alone, with nothing called, that it cannot cause much work."""
    text = choices.texts[name].strip()
    if name in ("seed", "reading"):  # neither has a bearing, and a file takes an upload first
        return True
    if name == "network" and (text in choices.files or not is_generated(text)):
        return True
    if len(text) > _LONGEST_TEXT:
        return False
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        tree = ast.Constant(settings.number_in(text))  # such as 007, or else words to be refused
    if name == "network":
        return _is_small_network(tree)
    if name == "dt" and (settings.number_in(text) or 1) < _SHORTEST_DT:
        return False
    return _is_modest(tree, _LARGEST_IN.get(name, _LARGEST_NUMBER))


def _is_small_network(tree: ast.expr) -> bool:
    match tree:
        case ast.Call(function, [ast.Constant(int(n)), *others], keywords) if n <= _MOST_NODES:
            rest = [*others, *(each.value for each in keywords)]
            if "power_law" in ast.unparse(function):  # with a low exponent, all nodes are hubs
                exponent = getattr(others[0], "value", None) if others else None
                if not (isinstance(exponent, int | float) and exponent >= 2):
                    return False
            return all(_is_modest(each, _HIGHEST_DEGREE) for each in rest)
    return False


def _is_modest(tree: ast.AST, largest: float) -> bool:
    """Tell whether an expression has only numbers of an ordinary size, and only quick calls."""
    match tree:
        case ast.Constant(int(number) | float(number)):
            return not number or _SMALLEST_NUMBER <= abs(number) <= largest
        case ast.Call(function) if ast.unparse(function).split(".")[-1] not in _QUICK_FUNCTIONS:
            return False
        case ast.Call(function) if ast.unparse(function).endswith("ScaleTransmission"):
            factors = [*tree.args, *(each.value for each in tree.keywords if each.arg == "factor")]
            if not all(_is_modest(each, 10) for each in factors):
                return False
    return all(_is_modest(child, largest) for child in ast.iter_child_nodes(tree))
