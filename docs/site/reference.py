"""Writes the reference: a page for each public name, and a table of them for each topic."""

import inspect
import re
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from mesa_contagion.engines.agents.host import Host
from mesa_contagion.engines.explanation import Explanation
from mesa_contagion.results.result import Result
from mesa_contagion.studies.calibration.calibration import Calibration
from mesa_contagion.studies.validation.difference import Difference
from mesa_contagion.studies.validation.report import Report

PACKAGE = "mesa_contagion"
PUBLIC = (PACKAGE, f"{PACKAGE}.theory", f"{PACKAGE}.viz")
RETURNED = (Calibration, Difference, Explanation, Report)  # users get these, but import none

# Each topic has the names whose module, within the package, matches its pattern.
TOPICS = {
    "Simulating, validating and fitting": r"studies(?!.generating)|results",
    "Processes": r"processes(?!.*agents)|scenario.process",
    "Who meets whom": r"networks|listings|studies.generating",
    "Choosing nodes and intervening": r"scenario(?!.process)",
    "Mesa models and agents": r"running|engines|processes.*agents",
    "Equations": r"theory",
    "Browser components": r"viz",
}


class Entry(NamedTuple):
    """One page of the reference."""

    module: str
    name: str
    value: Any

    @property
    def target(self) -> str:
        """The name by which it is imported."""
        return f"{self.module}.{self.name}"

    @property
    def short_name(self) -> str:
        """The name after `mc.`, or the bare name of a class that users never import."""
        return self.target.removeprefix(f"{PACKAGE}.") if self.module in PUBLIC else self.name

    @property
    def topic(self) -> str:
        """Its one topic."""
        home = self.value.__module__.removeprefix(f"{PACKAGE}.")
        (topic,) = (title for title, pattern in TOPICS.items() if re.match(pattern, home))
        return topic


@cache
def entries() -> list[Entry]:
    """Return all that has a page. What is public under two names has the first."""
    found: dict[int, Entry] = {}
    for module in map(import_module, PUBLIC):
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            if not name.startswith("_") and not inspect.ismodule(value):
                found.setdefault(id(value), Entry(module.__name__, name, value))
    return [*found.values(), *(Entry(kind.__module__, kind.__name__, kind) for kind in RETURNED)]


def _members(kind: type) -> set[str]:
    """Return the public methods and properties that a class has from this package."""
    if issubclass(kind, Host):
        return set()  # an agent's docstring lists those that are meant for users
    return {
        name
        for base in kind.__mro__
        if base.__module__.startswith(PACKAGE)
        for name, value in vars(base).items()
        if inspect.isroutine(value) or isinstance(value, property | cached_property)
        if not name.startswith("_")
    }


def _title(text: str) -> str:
    return f"{text}\n{'=' * len(text)}\n\n"


def _page(entry: Entry) -> str:
    page = _title(entry.short_name) + f".. currentmodule:: {entry.module}\n\n"
    if not callable(entry.value):
        return page + f".. autodata:: {entry.name}\n   :no-value:\n"
    if not inspect.isclass(entry.value):
        return page + f".. autofunction:: {entry.name}\n"
    is_made_by_users = entry.value not in (*RETURNED, Result)  # else its arguments are internal
    page += f".. autoclass:: {entry.name}{'' if is_made_by_users else '()'}\n"
    bases = [each for base in entry.value.__mro__[1:] for each in entries() if each.value is base]
    if own := _members(entry.value).difference(*(_members(base.value) for base in bases)):
        page += f"   :members: {', '.join(sorted(own))}\n"
    if bases:
        page += f"\nIt is a subclass of :py:class:`~{bases[0].target}`.\n"
    return page


def write(folder: Path) -> list[str]:
    """Write the pages, and return the names of the topics' own."""
    folder.mkdir()
    for entry in entries():
        (folder / f"{entry.target}.rst").write_text(_page(entry), "utf-8")
    names = {topic: re.sub(r"\W+", "-", topic.lower()) for topic in TOPICS}
    for topic, name in names.items():
        targets = [entry.target for entry in entries() if entry.topic == topic]
        page = _title(topic) + ".. autosummary::\n   :nosignatures:\n\n"
        page += "".join(f"   ~{target}\n" for target in targets)
        page += "\n.. toctree::\n   :hidden:\n\n"
        page += "".join(f"   {target}\n" for target in targets)
        (folder / f"{name}.rst").write_text(page, "utf-8")
    return [f"{folder.name}/{name}" for name in names.values()]
