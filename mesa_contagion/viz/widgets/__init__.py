"""The parts that run in the browser. Each has its script beside this file."""

from pathlib import Path
from typing import Any

from ipyvue import VueTemplate
from traitlets import Bytes, Dict, Float, Int, List, Unicode


def template_of(name: str) -> Unicode:
    """Return the Vue template that runs a widget's script.

    Vue starts it however late the page is ready. anywidget gives up after two seconds.
    """
    component, elements, own = (
        Path(__file__).with_name(f"{part}.js").read_text("utf-8")
        for part in ("component", "elements", name)
    )
    script = component[component.index("module.exports") :].replace("// RENDER", elements + own)
    markup = '<template><div><div ref="el"></div></div></template>'
    return Unicode(f"{markup}<script>{script}</script>").tag(sync=True)


class CanvasWidget(VueTemplate):
    """Dots, edges and arrows. A step sends only a byte a dot, and its arrows."""

    template = template_of("canvas")

    kind = Unicode().tag(sync=True)
    bounds: List = List().tag(sync=True)  # left, bottom, right, top
    dots = Bytes().tag(sync=True)  # float32: x, y
    edges = Bytes().tag(sync=True)  # float32: x, y, x, y
    states = Bytes().tag(sync=True)  # uint8: a position in `colours`; a higher one is not drawn
    arrows = Bytes().tag(sync=True)  # int32: source, target
    colours: List = List().tag(sync=True)
    legend: List = List().tag(sync=True)  # name, colour (None for a ring), count
    moment = Unicode().tag(sync=True)
    chosen: List = List().tag(sync=True)  # a dot, and its chain
    contacts: List = List().tag(sync=True)  # those of the chosen dot
    ringed = Bytes().tag(sync=True)  # uint8: whether each dot has a ring
    labels: List = List().tag(sync=True)
    titles: List = List().tag(sync=True)  # text, x, y
    picked: List = List().tag(sync=True)  # from the browser: a dot, and the time of the click


class ChartWidget(VueTemplate):
    """Curves over a `backdrop`."""

    template = template_of("chart")

    times: List = List().tag(sync=True)
    curves: List = List().tag(sync=True)  # name, colour, values
    now = Float(None, allow_none=True).tag(sync=True)
    axis = Unicode().tag(sync=True)
    backdrop: Dict = Dict().tag(sync=True)
    marks: List = List().tag(sync=True)  # see `marks_of`
    previous: List = List().tag(sync=True)  # of another run: its times, and its values by name


class UploadWidget(VueTemplate):
    """A button that sends a file; of one above the limit, only the name and the size."""

    template = template_of("upload")

    label = Unicode().tag(sync=True)
    limit = Int().tag(sync=True)
    file: Dict = Dict()  # from the browser: name, size, data, time

    def vue_message(self, file: dict[str, Any], buffers: list[Any]) -> None:
        """Take a file, which comes as a message since a trait could not hold its bytes."""
        self.file = file | {"data": buffers[0]}
