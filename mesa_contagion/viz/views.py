"""The parts that both the public components and the debugger are made of. They hold no run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.engines.records import state_names
from mesa_contagion.viz import scenes
from mesa_contagion.viz.hooks import use_background, use_change
from mesa_contagion.viz.widgets import CanvasWidget

CLICK_A_NODE = "Click a node to see why it is in its state."
_SHEETS = ("style.css", "debugger.css")
_STYLE = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in _SHEETS)
_MOST_CHANGES = 12


def Box(classes: str) -> Any:
    """Return a plain container, which the style sheet lays out."""
    return solara.Div(classes=classes.split())


@solara.component
def Panel(classes: str, children: list[Any] = []) -> None:  # noqa: B006 (how Solara passes them)
    """Be a `Box` that brings the style sheet with it."""
    solara.Div([solara.Style(_STYLE), *children], classes=classes.split())


def Words(text: str, classes: str = "", tag: str = "div") -> Any:
    """Return text, which is never read as markup."""
    return vuetify.Html(tag=tag, class_=classes, children=[text])


Note = partial(Words, classes="mc-note")
Problem = partial(Words, classes="mc-problem")


def Button(label: str, on_click: Callable[[], object], **options: Any) -> Any:
    """Return a small button."""
    return solara.Button(label, on_click=on_click, small=True, depressed=True, **options)


@solara.component
def Field(
    label: str, text: str, on_text: Callable[[str], object], problem: str = "", hint: str = ""
) -> None:
    """Take a line of text when it is entered or left, and show what is wrong with it."""
    with solara.Div(classes=["mc-field"], attributes={"title": hint, "data-field": label}):
        field = vuetify.TextField(
            label=label,
            v_model=text,
            dense=True,
            outlined=True,
            hide_details=True,
            error=bool(problem),
        )
        if problem:
            Problem(problem)

    def take(typed: str | None) -> None:
        if (typed or "") != text:  # it is sent on Enter, and again when the field is left
            on_text(typed or "")

    use_change(field, take)


@solara.component
def SceneView(
    scene: scenes.Scene, dot: int | None, chain: tuple[int, ...], on_pick: Callable[[int], object]
) -> None:
    """Draw a scene, with a ring round one dot and a line along its chain."""
    ground, colours = scene.ground, scenes.colours(scene.process)
    waiting = None if ground.places.done() else lambda report: ground.places.result()
    use_background(waiting, ground.places)
    if not ground.places.done():
        Words("Laying the network out…", "mc-note mc-waiting")
    elif error := ground.places.exception():
        Problem(f"The network could not be laid out: {error}")
    else:
        places = ground.places.result().astype(np.float32)
        CanvasWidget.element(
            kind=ground.kind,
            bounds=list(map(float, ground.bounds or (*places.min(axis=0), *places.max(axis=0)))),
            dots=ground.dots().astype(np.float32).tobytes(),
            edges=places[ground.edges].tobytes(),
            states=scene.states.tobytes(),
            arrows=scene.arrows.astype(np.int32).tobytes(),
            colours=[colours[name] for name in state_names(scene.process)],
            legend=[[name, colours[name], count] for name, count in scene.counts.items()],
            moment=scene.moment,
            chosen=[] if dot is None else [dot, *chain[1:]],
            on_picked=lambda picked: on_pick(picked[0]),
        )


@solara.component
def WhyView(
    why: scenes.Why,
    on_state: Callable[[str], object],
    on_dot: Callable[[int], object],
    name: str = "",
) -> None:
    """Show an explanation, with buttons that change the node and lead along its chain."""
    told = why.explanation
    with Box("mc-why"):
        with Box("mc-row"):
            Words(f"{name}{': ' * bool(name)}Node {told.node} is {told.state}", "mc-title mc-grows")
            for action, state in why.choices.items():
                Button(action, partial(on_state, state), disabled=state == told.state)
        with Box("mc-facts"):
            Words("Rule", "mc-term")
            Words(told.rule, "mc-rule")
            if told.chain:
                Words("Source", "mc-term")
                Words("no contact" if told.source is None else str(told.source), "mc-source")
            if len(told.chain) > 1:
                Words("Chain", "mc-term")
                with Box("mc-chain"):
                    for label, dot in zip(told.chain, why.chain, strict=True):
                        solara.Button(str(label), partial(on_dot, dot), text=True, x_small=True)
            Words("History", "mc-term")
            with Box("mc-history"):
                if earlier := len(told.history[:-_MOST_CHANGES]):
                    Note(f"after {earlier:,} earlier changes:")
                for time, old, new, source in told.history[-_MOST_CHANGES:]:
                    cause = "" if source is None else f", from {source}"
                    Words(f"at {time:.4g}: {old} → {new}{cause}")
                if not told.history:
                    Words("no change yet")
