"""The controls that choose a run."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.processes.catalogue import PROCESSES
from mesa_contagion.reading.options import DOUBT
from mesa_contagion.viz.page import settings, sliders, uploads
from mesa_contagion.viz.page.choices import RATE_FOR_CHANCE, Change, Choices
from mesa_contagion.viz.views import Box, Button, Field, Note, Problem, Words
from mesa_contagion.viz.widgets import UploadWidget
from mesa_contagion.viz.widgets.controls import SliderWidget

_LONG = ("states", "dose")
_SWITCH_HELP = "Turns each chance p into the rate −ln(1 − p), and back."


@solara.component
def Form(
    choices: Choices, change: Change, problems: dict[str, str], reading: uploads.Reading | None
) -> None:
    """Show the choices, with each problem beside its field, and how the network was read."""
    shows_all, set_shows_all = solara.use_state(False)
    process, texts = choices.process, choices.texts
    shown = set()

    def type_in(name: str, text: str) -> None:
        change(lambda now: now.with_text(name, text))

    def field(name: str, hint: str) -> None:
        shown.add(name)
        Field(name, texts.get(name, ""), partial(type_in, name), problems.get(name, ""), hint)

    def field_and_slider(name: str, hint: str) -> None:
        text = texts.get(name, "")
        scale = sliders.scale_of(process, name, text)
        is_wide = name in _LONG or len(name) > 10 or len(text) > 12
        with Box("mc-pairs mc-wide" if scale else "mc-wide" * is_wide).key(f"{process} {name}"):
            field(name, hint)
            if scale:
                Slider(name, text, scale, partial(type_in, name))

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
    hints = settings.parameters(process) | settings.run_fields(process)
    with Box("mc-pairs"):
        for name in _fields_to_show(choices, list(hints), shows_all, problems):
            field_and_slider(name, hints[name])
    with Box("mc-row mc-options"):
        if choices.continuous is not None:
            TimeSwitch(choices.continuous, lambda on: change(lambda now: now.in_time(on)))
        label = "Fewer" if shows_all else "More"
        Button(label, lambda: set_shows_all(not shows_all), text=True, classes=["mc-more"])
    if settings.takes_network(process):
        shown.add("network")
        slides = shows_all or bool(choices.lesson)
        NetworkField(choices, change, problems.get("network", ""), slides)
        with Box("mc-column").key("reading"):
            if isinstance(choices.files.get(choices.network), uploads.Upload):
                field("reading", uploads.READING_HELP)
            if reading:
                HowItWasRead(reading, texts.get("reading", ""), partial(type_in, "reading"))
    with Box("mc-pairs mc-last").key("seed"):
        field("seed", "A whole number, or nothing for a new one at each Reset.")
        reset = partial(change, partial(replace, held_back=""))
        solara.Button("Reset", reset, color="primary", depressed=True)
    for name, problem in problems.items():
        if name not in shown:
            Problem(problem)


def _fields_to_show(
    choices: Choices, names: list[str], shows_all: bool, problems: dict[str, str]
) -> list[str]:
    """Return the usual fields and then any others, in an order that typing does not change."""
    usual = {*settings.STARTS[choices.process], "initial"}
    usual |= {name for pair in RATE_FOR_CHANCE.items() if usual & {*pair} for name in pair}
    switched = {"continuous"}  # what the switch stands for, and the other kind of time's fields
    if "beta" in names:
        switched |= {*(RATE_FOR_CHANCE if choices.continuous else RATE_FOR_CHANCE.values())}
    wanted = {*problems, *choices.texts.keys() - {"continuous"}}
    wanted |= {*(names if shows_all else usual)} - switched
    return sorted(filter(wanted.__contains__, names), key=lambda name: name not in usual)


def Slider(name: str, text: str, scale: sliders.Scale, on_text: Callable[[str], object]) -> None:
    """Offer another way to change a number."""
    SliderWidget.element(
        label=f"slide {name}",
        range=list(scale),
        value=float(text),
        on_moved=lambda moved: on_text(sliders.written(name, text, moved[0])),
    )


def TimeSwitch(is_on: bool, on_switch: Callable[[bool], object]) -> None:
    """Choose between steps and continuous time."""
    with solara.Div(attributes={"title": _SWITCH_HELP}):
        vuetify.Switch(
            label="continuous time",
            v_model=is_on,
            on_v_model=lambda wanted: bool(wanted) != is_on and on_switch(bool(wanted)),
            dense=True,
            hide_details=True,
        )


@solara.component
def NetworkField(choices: Choices, change: Change, problem: str, slides: bool) -> None:
    """Offer generated networks, which can be edited, and take a file."""
    chosen = choices.network

    def choose(text: str | None) -> None:
        if text and text != chosen:
            change(lambda now: now.with_text("network", text))

    def take(file: dict[str, Any]) -> None:
        upload = uploads.Upload(str(file["name"]), file["size"], bytes(file["data"]))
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
        if slides and chosen not in choices.files and (shape := sliders.shape_of(chosen)):
            name, before, number = shape
            if scale := sliders.scale_of(choices.process, name, number):
                with Box("mc-pairs mc-shape").key("shape"):
                    Note(name)
                    Slider(name, number, scale, lambda text: choose(f"{before}{text})"))
    limit = uploads.MOST_UPLOADED_BYTES
    UploadWidget.element(
        label=f"Upload a network (up to {limit // 10**6} MB)", limit=limit, on_file=take
    )


def HowItWasRead(reading: uploads.Reading, typed: str, on_text: Callable[[str], object]) -> None:
    """Show what came of a file, the reader's warnings, and every guess that it made."""
    notes = getattr(reading.network, "notes", ())
    with Box("mc-read"):
        Words(f"Read as {reading.network!r}")
        if reading.has_unused_times:
            words = "The file seems to hold times, but all its contacts are taken to be lasting."
            Words(words, "mc-warning")
            timed = ", ".join(filter(None, [typed.strip(" ,"), "timed=True"]))
            Button("Keep the times", lambda: on_text(timed))
        if reading.reader == "read_contacts":
            Note("A step is one snapshot. A keyword such as window='1h' sets its length.")
        for note in notes:
            if note.startswith(DOUBT):
                Words(f"Warning: {note.removeprefix(DOUBT)}", "mc-warning")
        Note("; ".join(note for note in notes if not note.startswith(DOUBT)))
