"""What Solara's server loads for `mesa-contagion serve`, which says beforehand what to show."""

from collections.abc import Callable
from typing import Any

import solara

from mesa_contagion.viz.page.app import App

content: Callable[[], Any] = App


@solara.component
def Page() -> None:
    """Show it."""
    content()
