"""The inspector's parts: why a dot is in its state, and where a user's code failed."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.viz.failures import Failure
from mesa_contagion.viz.inspection import MOST_CHANGES, Why
from mesa_contagion.viz.views import Box, Button, Note, Words

CLICK_A_NODE = "Click a node to see why it is in its state."
_MOST_LINKS = 30


def _Link(label: str, on_click: Callable[[], object]) -> Any:
    return solara.Button(label, on_click, text=True, x_small=True)


def _Values(values: Mapping[str, str], classes: str) -> None:
    with Box(f"mc-values {classes}"):
        for name, value in values.items():
            with vuetify.Html(tag="span"):
                Words(f"{name} ", "mc-term", "span")
                Words(value, "", "span")


@solara.component
def WhyView(
    why: Why, on_state: Callable[[str], object], on_dot: Callable[[int], object], name: str = ""
) -> None:
    """Show an explanation, with controls that change the node and lead to others."""
    told = why.explanation
    with Box("mc-why"):
        with Box("mc-row mc-wraps"):
            Words(f"{name}{': ' * bool(name)}Node {told.node} is {told.state}", "mc-title mc-grows")
            for action, state in why.shortcuts.items():
                Button(action, partial(on_state, state), disabled=state == told.state)
            if why.choices:
                with solara.Div(classes=["mc-field mc-set"]):
                    vuetify.Select(
                        label="set",
                        items=list(why.choices),
                        v_model=told.state,
                        on_v_model=lambda state: state != told.state and on_state(state),
                        dense=True,
                        outlined=True,
                        hide_details=True,
                    )
        if why.remark:
            Note(why.remark)
        with Box("mc-facts"):
            if told.rule:
                Words("Rule", "mc-term")
                Words(told.rule, "mc-rule")
            if why.attributes:
                Words("Has", "mc-term")
                _Values(why.attributes, "mc-attributes")
            if why.contacts is not None:
                Words("Contacts", "mc-term")
                _Contacts(why, on_dot)
            if told.chain:
                Words("Source", "mc-term")
                Words("no contact" if told.source is None else str(told.source), "mc-source")
            if len(told.chain) > 1:
                Words("Chain", "mc-term")
                with Box("mc-links mc-chain"):
                    for label, dot in zip(told.chain, why.chain, strict=True):
                        _Link(str(label), partial(on_dot, dot))
            Words("History", "mc-term")
            _History(why)


def _Contacts(why: Why, on_dot: Callable[[int], object]) -> None:
    contacts = why.contacts or ()
    with Box("mc-links mc-contacts"):
        for dot, label, state, layer in contacts[:_MOST_LINKS]:
            _Link(f"{label} ({state}{', ' * bool(layer)}{layer})", partial(on_dot, dot))
        if len(contacts) > _MOST_LINKS:
            Note(f"and {len(contacts) - _MOST_LINKS:,} more")
        if not contacts:
            Words("none now")


def _History(why: Why) -> None:
    told = why.explanation
    changes = list(zip(told.history, told.causes, why.rules, strict=True))
    with Box("mc-history"):
        if earlier := len(changes[:-MOST_CHANGES]):
            Note(f"after {earlier:,} earlier changes:")
        for (time, old, new, _), cause, rule in changes[-MOST_CHANGES:]:
            Words(f"at {time:.5g}: {old} → {new}, {cause}")
            if rule:
                Words(f"Just before: {rule}", "mc-note mc-then")
        if not changes:
            Words("no change yet")
        for note in told.notes[-MOST_CHANGES:]:
            Note(note)


def FailureView(failure: Failure, heading: str) -> None:
    """Show an exception, with the user's own frames and the variables of the last."""
    with Box("mc-failure"):
        Words(f"{heading} {failure.words}", "mc-title mc-problem")
        with Box("mc-scrolls"):
            Words(failure.traceback, "mc-traceback", "pre")
            _Values(failure.variables, "mc-variables")
