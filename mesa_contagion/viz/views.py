"""The parts that both the public components and the debugger are made of. They hold no run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.engines.records import state_names
from mesa_contagion.scenario.process import traits_of
from mesa_contagion.viz import layouts, looks, scenes
from mesa_contagion.viz.hooks import Same, use_background, use_change
from mesa_contagion.viz.inspection import Why
from mesa_contagion.viz.widgets import CanvasWidget

_SHEETS = ("style.css", "debugger.css")
_STYLE = "".join(Path(__file__).with_name(name).read_text("utf-8") for name in _SHEETS)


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
            value=text,  # not v_model, which each drawing would set over what is being typed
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
def ViewChoices(
    names: list[str],
    name: str,
    on_name: Callable[[str], object],
    scene: scenes.Scene,
    look: looks.Look,
    on_look: Callable[[looks.Look], object],
) -> None:
    """Offer the contagions and the attributes that the canvas can show, if there is any choice."""
    own = solara.use_memo(lambda: looks.choices(scene), [Same(scene.attributes)])

    def menu(label: str, chosen: str, items: dict[str, str], on_value: Callable[..., Any]) -> None:
        with solara.Div(classes=["mc-field"]):
            vuetify.Select(
                label=label,
                items=[{"text": text, "value": value} for value, text in items.items()],
                v_model=chosen,
                on_v_model=on_value,
                dense=True,
                outlined=True,
                hide_details=True,
            )

    def attributes(kind: str, usual: str) -> None:
        chosen = getattr(look, kind)
        chosen = chosen if chosen in scene.attributes else ""
        items = {"": usual} | {each: each for each in [*own, chosen] if each}
        menu(f"{kind} by", chosen, items, lambda new: on_look(look._replace(**{kind: new})))

    with Box("mc-row mc-choices" + " mc-hidden" * (len(names) < 2 and not own and not any(look))):
        if len(names) > 1:
            menu("contagion", name, dict(zip(names, names, strict=True)), on_name)
        if own or any(look):
            attributes("colour", "state")
            attributes("group", "nothing")


@solara.component
def SceneView(
    scene: scenes.Scene,
    dot: int | None,
    why: Why | None,
    on_pick: Callable[[int], object],
    look: looks.Look,
) -> None:
    """Draw a scene, with a ring round one dot, a line along its chain and its contacts lit up."""
    ground, n_dots = scene.ground, len(scene.states)
    waiting = None if ground.places.done() else lambda report: ground.places.result()
    use_background(waiting, ground.places)

    def name_the_dots() -> list[str]:
        names = scene.other_names()
        return [str(names.get(dot, scene.labels[dot]))[:40] for dot in range(n_dots)]

    labels = solara.use_memo(name_the_dots, [Same(scene.labels), Same(scene.attributes), n_dots])
    if not ground.places.done():
        Words("Laying the network out…", "mc-note mc-waiting")
    elif error := ground.places.exception():
        Problem(f"The network could not be laid out: {error}")
    else:
        CanvasWidget.element(
            **_placed(scene, look.group),
            **_coloured(scene, look.colour),
            labels=labels,
            arrows=scene.arrows.astype(np.int32).tobytes(),
            moment=scene.moment,
            chosen=[] if dot is None else [dot, *(why.chain[1:] if why else ())],
            contacts=[each.dot for each in why.contacts or ()] if why else [],
            on_picked=lambda picked: on_pick(picked[0]),
        )


def _placed(scene: scenes.Scene, attribute: str) -> dict[str, Any]:
    """Return where the canvas puts the dots, the edges and the titles of any groups."""
    ground = scene.ground
    kind, bounds, places, dots = ground.kind, ground.bounds, ground.places.result(), ground.dots()
    outermost, titles = places, []
    if attribute in scene.attributes and any(scene.counts.values()):
        groups = looks.classes(scene, attribute, as_groups=True)
        dots, tops = layouts.grouped(groups.codes)
        kind, bounds, outermost, places = "field", None, np.vstack([dots, tops]), dots
        titles = [[name, *top] for name, top in zip(groups.names, tops.tolist(), strict=True)]
        if ground.homes is not None:  # each edge then leads to one of those who are at its end
            places = np.full_like(ground.places.result(), np.nan)
            places[ground.homes[ground.homes >= 0]] = dots[ground.homes >= 0]
    outermost = outermost[~np.isnan(outermost[:, 0])]
    if ground.homes is not None and not titles:  # those who share a node stand a little off it
        outermost = np.vstack([outermost - 0.4, outermost + 0.4])
    if not bounds:
        bounds = (*outermost.min(axis=0), *outermost.max(axis=0)) if len(outermost) else (0,) * 4
    corner = np.array(bounds[:2], float)  # taken off, as the browser's numbers have fewer digits
    return {
        "kind": kind,
        "bounds": [0, 0, *(bounds[2:] - corner).tolist()],
        "dots": (dots - corner).astype(np.float32).tobytes(),
        "edges": (places - corner).astype(np.float32)[ground.edges].tobytes(),
        "titles": [[name, *(point - corner).tolist()] for name, *point in titles],
    }


def _coloured(scene: scenes.Scene, attribute: str) -> dict[str, Any]:
    """Return the canvas's colours and legend; with an attribute's colours, cases are ringed."""
    colours, names = scenes.colours(scene.process), state_names(scene.process)
    legend = [[name, colours[name], count] for name, count in scene.counts.items()]
    if attribute not in scene.attributes:
        states, palette = scene.states.tobytes(), [colours[name] for name in names]
        return {"states": states, "colours": palette, "legend": legend, "ringed": b""}
    codes, classes, palette = looks.classes(scene, attribute)
    sizes = np.bincount(codes[codes >= 0], minlength=len(classes)).tolist()
    spreading = traits_of(scene.process).infectious
    rings = [[name, None, count] for name, _, count in legend if name in spreading]
    return {
        "states": codes.astype(np.uint8).tobytes(),
        "colours": palette,
        "legend": [
            *map(list, zip([f"{c}:" for c in classes], palette, sizes, strict=True)),
            *rings,
        ],
        "ringed": np.isin(scene.states, list(map(names.index, spreading))).tobytes(),
    }
