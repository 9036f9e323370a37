"""The controls that choose a run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.processes.branching.process import Branching
from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.viz.page import settings
from mesa_contagion.viz.views import Box, Button, Field, Problem
from mesa_contagion.viz.widgets import UploadWidget

_ALWAYS_SHOWN = ("initial", "immune", "until")
_LONG = ("states", "dose")


@dataclass(frozen=True, eq=False)
class Choices:
    """What the form holds. Every new one starts a run, even if it is like the last.

    Attributes:
        files: By name, each `Upload` and any network that the server was started with.
        keeps_network: Whether the user has chosen the network, so that a process's own gives way.
    """

    process: str = "sir"
    texts: dict[str, str] = field(default_factory=lambda: settings.STARTS["sir"] | {"seed": "1"})
    files: dict[str, Any] = field(default_factory=dict)
    keeps_network: bool = False

    def with_text(self, name: str, text: str) -> "Choices":
        """Change a field."""
        keeps_network = self.keeps_network or name == "network"
        return replace(self, texts=self.texts | {name: text}, keeps_network=keeps_network)

    def with_file(self, name: str, file: Any) -> "Choices":
        """Add a file, and choose it."""
        return replace(self.with_text("network", name), files=self.files | {name: file})

    def with_process(self, process: str) -> "Choices":
        """Turn to another process, with its usual parameters."""
        lasting = ["seed", "reading", *["network"] * self.keeps_network]
        kept = {name: self.texts[name] for name in lasting if name in self.texts}
        return replace(self, process=process, texts=settings.STARTS[process] | kept)


@solara.component
def Form(
    choices: Choices,
    change: Callable[[Callable[[Choices], Choices]], None],
    problems: dict[str, str],
) -> None:
    """Show the choices, with each problem beside its field."""
    shows_all, set_shows_all = solara.use_state(False)
    process, texts = choices.process, choices.texts
    shown = {"", "seed"}

    def type_in(name: str, text: str) -> None:
        change(lambda now: now.with_text(name, text))

    def show(name: str, hint: str) -> None:
        shown.add(name)
        with Box("mc-wide" if name in _LONG or len(name) > 10 else "").key(f"{process} {name}"):
            Field(name, texts.get(name, ""), partial(type_in, name), problems.get(name, ""), hint)

    def show_some(fields: dict[str, str]) -> None:
        usual = {*settings.STARTS[process], *_ALWAYS_SHOWN}
        for name in sorted(fields, key=lambda name: name not in usual):
            if shows_all or name in usual or texts.get(name) or name in problems:
                show(name, fields[name])

    with Box("mc-field"):
        vuetify.Select(
            label="process",
            items=[{"text": kind.__name__, "value": name} for name, kind in PROCESSES.items()],
            v_model=process,
            on_v_model=lambda name: change(lambda now: now.with_process(name)),
            dense=True,
            outlined=True,
            hide_details=True,
        )
    with Box("mc-pairs"):
        show_some(settings.parameters(process))
        show_some(settings.run_fields(process))
    Button(
        "Fewer parameters" if shows_all else "All parameters", lambda: set_shows_all(not shows_all)
    )
    if PROCESSES[process] is not Branching:
        shown.add("network")
        NetworkField(choices, change, problems.get("network", ""))
        if isinstance(choices.files.get(texts.get("network", "")), settings.Upload):
            show("reading", settings.READING_HELP)
    hint = "A whole number, or nothing for a new one at each Reset."
    seed, type_seed = texts.get("seed", ""), partial(type_in, "seed")
    Field("seed", seed, type_seed, problems.get("seed", ""), hint).key("seed")
    solara.Button("Reset", lambda: change(replace), color="primary", depressed=True)
    for name, problem in problems.items():
        if name not in shown or not name:
            Problem(problem)


@solara.component
def NetworkField(
    choices: Choices, change: Callable[[Callable[[Choices], Choices]], None], problem: str
) -> None:
    """Offer generated networks, which can be edited, and take a file."""
    chosen = choices.texts.get("network", settings.NETWORKS[0])

    def choose(text: str | None) -> None:
        if text and text != chosen:
            change(lambda now: now.with_text("network", text))

    def take(file: dict[str, Any]) -> None:
        upload = settings.Upload(str(file["name"]), file["size"], bytes(file["data"]))
        change(lambda now: now.with_file(upload.name, upload))

    attributes = {"title": settings.NETWORK_HELP, "data-field": "network"}
    with solara.Div(classes=["mc-field"], attributes=attributes):
        vuetify.Combobox(
            label="network",
            items=[*choices.files, *settings.NETWORKS],
            v_model=chosen,
            on_v_model=choose,
            no_filter=True,
            dense=True,
            outlined=True,
            hide_details=True,
            error=bool(problem),
        )
        if problem:
            Problem(problem)
    limit = settings.MOST_UPLOADED_BYTES
    UploadWidget.element(
        label=f"Upload a network (up to {limit // 10**6} MB)", limit=limit, on_file=take
    )
