"""The controls that need more of the browser than Vuetify's offer."""

import time

from ipyvue import VueTemplate
from traitlets import Bool, Float, List, Unicode

from mesa_contagion.viz.widgets import template_of


class SliderWidget(VueTemplate):
    """A slider that sends its value when it is let go, or all along if it `scrubs`."""

    template = template_of("slider")

    label = Unicode().tag(sync=True)
    range: List = List().tag(sync=True)  # lowest, highest, step
    value = Float().tag(sync=True)
    scrubs = Bool().tag(sync=True)
    moved: List = List().tag(sync=True)  # from the browser: a value, and the time of the move


class KeysWidget(VueTemplate):
    """Hears the keys that move through a run, unless another control has a use for them."""

    template = template_of("keys")

    pressed: List = List()  # "play", "back", "step", "first" or "last", and the time

    def vue_message(self, key: str) -> None:
        """Take a key, which comes as a message since quick changes of a trait are merged."""
        self.pressed = [key, time.perf_counter()]


class AddressWidget(VueTemplate):
    """Keeps a query in the page's address, without adding to the browser's history."""

    template = template_of("address")

    query = Unicode().tag(sync=True)


class ClipboardWidget(VueTemplate):
    """Shows a text, and puts it on the clipboard."""

    template = template_of("clipboard")

    text = Unicode().tag(sync=True)
