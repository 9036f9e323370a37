"""What Solara's server loads for `mesa-contagion serve`, which says beforehand what to show."""

from collections.abc import Callable
from typing import Any

import solara

from mesa_contagion.viz.page.app import App
from mesa_contagion.viz.page.debugger import Debugger
from mesa_contagion.viz.views import Box

content: Callable[[], Any] = App


@solara.component
def OwnModel(model: Any, conditions: list[Any]) -> None:
    """Be the page of `mesa-contagion serve --model`."""
    solara.Title("mesa_contagion")
    with Box("mc-served"):
        Debugger(model, break_when=conditions)


@solara.component
def Page() -> None:
    """Show it."""
    content()
