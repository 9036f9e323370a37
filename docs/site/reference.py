"""Writes the reference: a page for each public name, and for each class that one returns."""

import inspect
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

PUBLIC = ("mesa_contagion", "mesa_contagion.theory", "mesa_contagion.viz")
RETURNED = "What these return"
# A name is listed under the first of these that its module's name holds.
TOPICS = {
    ".studies.": "Simulating, validating, sweeping and fitting",
    ".agents": "Mesa agents",
    ".processes.": "Processes",
    ".scenario.process": "Processes",
    ".scenario.": "Choosing nodes and intervening",
    ".networks.": "Who meets whom",
    ".listings.": "Who meets whom",
    ".results.": "Results",
    ".running.": "Mesa models",
    ".theory.": "Theory",
    ".viz.": "The browser",
}


class Entry(NamedTuple):
    """One page of the reference."""

    module: str
    name: str
    value: Any
    topic: str

    @property
    def target(self) -> str:
        """The name by which it is imported."""
        return f"{self.module}.{self.name}"

    @property
    def short_name(self) -> str:
        """The name after `mc.`, or the bare name of a class that users never import."""
        public = self.module in PUBLIC
        return self.target.removeprefix("mesa_contagion.") if public else self.name


@cache
def entries() -> list[Entry]:
    """Return the public names, and then the other classes that users get from them."""
    found: dict[int, Entry] = {}
    for module in map(import_module, PUBLIC):
        for name in module.__all__:
            value = getattr(module, name)
            if not name.startswith("_") and not inspect.ismodule(value):
                home = f"{getattr(value, 'f', value).__module__}."  # `f` is a component's function
                topic = next(title for part, title in TOPICS.items() if part in home)
                found.setdefault(id(value), Entry(module.__name__, name, value, topic))
    for entry in list(found.values()):
        for kind in _returned_by(entry.value):
            found.setdefault(id(kind), Entry(kind.__module__, kind.__name__, kind, RETURNED))
    return list(found.values())


def _members(kind: type) -> dict[str, Any]:
    """Return the public methods and properties that a class has from this package."""
    ours = [each for each in reversed(kind.__mro__) if each.__module__.startswith(PUBLIC[0])]
    members = {
        name: getattr(value, "fget", None) or getattr(value, "func", None) or getattr(kind, name)
        for each in ours
        for name, value in vars(each).items()
        if not name.startswith("_") and hasattr(kind, name)
    }
    return {name: value for name, value in members.items() if inspect.isroutine(value)}


def _returned_by(value: Any) -> Iterator[type]:
    for function in _members(value).values() if inspect.isclass(value) else [value]:
        annotation = getattr(function, "__annotations__", {}).get("return")
        for name in re.findall(r"\w+", str(annotation or "")):
            kind = getattr(sys.modules[function.__module__], name, None)
            if inspect.isclass(kind) and kind.__module__.startswith(PUBLIC[0]) and name[0] != "_":
                yield kind


def _heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}\n\n"


def _page(entry: Entry) -> str:
    page = _heading(entry.short_name, "=") + f".. currentmodule:: {entry.module}\n\n"
    if not inspect.isclass(entry.value):
        return page + f".. auto{'function' if callable(entry.value) else 'data'}:: {entry.name}\n"
    page += f".. autoclass:: {entry.name}\n"
    public = [each for each in entries() if each.value in entry.value.__mro__[1:]]
    shown_elsewhere = {name for each in public for name in _members(each.value)}
    if members := [name for name in _members(entry.value) if name not in shown_elsewhere]:
        page += f"   :members: {', '.join(members)}\n"
    if public:
        base = min(public, key=lambda each: entry.value.__mro__.index(each.value))
        page += f"\nIt is a subclass of :py:class:`~{base.target}`.\n"
    return page


def write(folder: Path) -> None:
    """Write the pages, and an index of them by topic."""
    folder.mkdir()
    index = _heading("Reference", "=")
    index += "Use them after ``import mesa_contagion as mc``, or for the browser after "
    index += "``from mesa_contagion import viz``.\n\n"
    for topic in dict.fromkeys([*TOPICS.values(), RETURNED]):
        listed = [each for each in entries() if each.topic == topic]
        index += _heading(topic, "-") + ".. autosummary::\n   :nosignatures:\n\n"
        index += "".join(f"   ~{each.target}\n" for each in listed)
        index += "\n.. toctree::\n   :hidden:\n\n"
        index += "".join(f"   {each.target}\n" for each in listed) + "\n"
    for entry in entries():
        (folder / f"{entry.target}.rst").write_text(_page(entry), "utf-8")
    (folder / "index.rst").write_text(index, "utf-8")
