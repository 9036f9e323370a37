"""The whole page: a form beside the debugger."""

from collections.abc import Callable
from typing import Any

import solara

from mesa_contagion.networks import as_population
from mesa_contagion.results.result import Result
from mesa_contagion.viz.hooks import use_background
from mesa_contagion.viz.page import settings
from mesa_contagion.viz.page.debugger import Workbench
from mesa_contagion.viz.page.form import Choices, Form
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Note, Panel, Problem, Words


@solara.component
def App(*, network: Any = None, name: str = "the given network") -> None:
    """Be the page of `mesa-contagion serve`, in which any process can be chosen and debugged.

    Args:
        network: One to begin on, in any form that `simulate` takes.
        name: What to call it in the list of networks.
    """

    def first_choices() -> Choices:
        return Choices() if network is None else Choices().with_file(name, as_population(network))

    choices, change = solara.use_state(solara.use_memo(first_choices, []))
    latest: Any = solara.use_ref(None)

    def start(report: Callable[[int], None]) -> dict[str, str]:
        try:
            latest.current = settings.start(choices.process, choices.texts, choices.files)
        except settings.FieldError as error:
            return {error.field: str(error)}
        return {}

    started = use_background(start, choices)
    problems = {"": started.error} if started.error else started.value or {}
    solara.Title("mesa_contagion")
    with Panel("mc-app"):
        with Box("mc-form"):
            Words("mesa_contagion", "mc-title")
            Form(choices, change, problems)
            if started.busy:
                Words("Building the model…", "mc-note mc-building")
            elif problems:
                Note("The run shown is the last one that could be made.")
        if latest.current:
            Workbench(latest.current)


@solara.component
def SavedRun(result: Result, run: int) -> None:
    """Be the page of `mesa-contagion serve --result`."""
    opened = use_background(lambda report: Timeline.of_run(result, run))
    scenario = result._job.scenario
    solara.Title("mesa_contagion")
    with Panel("mc-app"):
        with Box("mc-form"):
            Words("mesa_contagion", "mc-title")
            Words(repr(result.process))
            Words(repr(result.network) if result.network else "")
            for keyword, value in scenario.keywords.items():
                if value:
                    Note(f"{keyword} = {value!r}"[:300])
            if opened.error:
                Problem(opened.error)
        if opened.value:
            Workbench(opened.value)
