"""The controls that need more of the browser than Vuetify's offer."""

import time
from typing import Any

import anywidget
from traitlets import Bool, Float, List, Unicode

from mesa_contagion.viz.widgets import script_of


class SliderWidget(anywidget.AnyWidget):
    """A slider that sends its value when it is let go, or all along if it `scrubs`."""

    _esm = script_of("slider")

    label = Unicode().tag(sync=True)
    range: List = List().tag(sync=True)  # lowest, highest, step
    value = Float().tag(sync=True)
    scrubs = Bool().tag(sync=True)
    moved: List = List().tag(sync=True)  # from the browser: a value, and the time of the move


class KeysWidget(anywidget.AnyWidget):
    """Hears the keys that move through a run, unless another control has a use for them."""

    _esm = script_of("keys")

    pressed: List = List()  # "play", "back", "step", "first" or "last", and the time

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        # Keys come as messages, since the browser merges quick changes of a trait into one.
        self.on_msg(lambda _, key, buffers: self.set_trait("pressed", [key, time.perf_counter()]))


class AddressWidget(anywidget.AnyWidget):
    """Keeps a query in the page's address, without adding to the browser's history."""

    _esm = script_of("address")

    query = Unicode().tag(sync=True)


class ClipboardWidget(anywidget.AnyWidget):
    """Shows a text, and puts it on the clipboard."""

    _esm = script_of("clipboard")

    text = Unicode().tag(sync=True)
