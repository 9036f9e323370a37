"""Running to a breakpoint, and saying why a run has stopped."""

from collections.abc import Callable

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario import checks
from mesa_contagion.viz import breakpoints
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button, Field, Problem, Words

_NODE = "the chosen node changes"


def Stopping(
    timeline: Timeline,
    row: int,
    dot: int | None,
    run_until: Callable[[breakpoints.Breakpoint], None],
    is_over: bool,
    said: str,
    failed: bool,
) -> None:
    """Offer the breakpoints, above what was `said` when the run last stopped or `failed`."""
    BreakpointRow(list(timeline.frames[row].row), dot, run_until, is_over)
    if failed:
        Problem(said)
    else:
        changed = ", changed by hand" * bool(timeline.edits)
        ending = _ending(timeline) if is_over else ""
        Words(f"{timeline.title}{changed}. {said} {ending}", "mc-status")


def _ending(timeline: Timeline) -> str:
    if timeline.frames[-1].scene.time >= timeline.scenario.rows.until:
        return "The run has reached until."
    if timeline.scenario.population is None and timeline.frames[-1].row["I"]:
        return "The run has reached max_cases."
    return "Nothing more can change."


@solara.component
def BreakpointRow(
    columns: list[str],
    dot: int | None,
    run_until: Callable[[breakpoints.Breakpoint], None],
    disabled: bool,
) -> None:
    """Choose a breakpoint, and run to it."""
    options = {f"{column} passes": column for column in columns}
    wanted, set_wanted = solara.use_state("ever passes")
    text, set_text = solara.use_state("100")
    problem, set_problem = solara.use_state("")
    chosen = wanted if wanted in options else _NODE

    def run() -> None:
        try:
            if chosen != _NODE:
                value = checks.non_negative("the count", parse(text))
                run_until(breakpoints.count_passes(options[chosen], value))
            elif dot is None:
                raise ValueError("click a node first")
            else:
                run_until(breakpoints.node_changes(dot))
            set_problem("")
        except (ValueError, TypeError) as error:
            set_problem(str(error))

    with Box("mc-row"):
        Button("Run until", run, icon_name="mdi-debug-step-over", disabled=disabled)
        with solara.Div(classes=["mc-field"], style={"width": "230px"}):
            vuetify.Select(
                label="breakpoint",
                items=[_NODE, *options],
                v_model=chosen,
                on_v_model=set_wanted,
                dense=True,
                outlined=True,
                hide_details=True,
            )
        if chosen != _NODE:
            with solara.Div(style={"width": "90px"}):
                Field("count", text, set_text)
        if problem:
            Problem(problem, classes="mc-problem mc-grows")
