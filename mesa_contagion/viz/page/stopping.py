"""Running to a breakpoint or to the next event, and saying why a run has stopped."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.engines.records import NOBODY, state_names
from mesa_contagion.processes.expressions import parse
from mesa_contagion.viz import breakpoints
from mesa_contagion.viz.failures import Failure
from mesa_contagion.viz.inspector import FailureView
from mesa_contagion.viz.timeline import Choice, Frame, Timeline
from mesa_contagion.viz.views import Box, Button, Field, Problem, Words

_NODE = "the chosen node changes"
_MOST_QUIET_ROWS = 200  # that one press of "Event" goes through


@dataclass(frozen=True)
class Focus:
    """What the debugger is looking at, besides the row.

    Attributes:
        name: That of the contagion on the canvas.
        dot: The chosen one, if any.
        event: How many events of the next step are shown as having happened.
        choose: Chooses a dot.
        go_to: Goes to a row, and to an event of the step after it.
    """

    name: str
    dot: int | None
    event: int
    choose: Callable[[Choice], object]
    go_to: Callable[[int, int], object]


def Stopping(
    timeline: Timeline,
    row: int,
    focus: Focus,
    run_until: Callable[[breakpoints.Breakpoint], None],
    is_over: bool,
    said: str,
    failed: bool,
) -> None:
    """Offer the breakpoints, above what was `said` when the run last stopped or `failed`."""
    frame = timeline.frames[: row + 1][-1]  # an edit may just have dropped that row
    with Box("mc-row mc-wraps"):
        columns = [name for name, value in frame.row.items() if isinstance(value, Real)]
        BreakpointRow(columns, list(timeline.conditions), focus, run_until, is_over)
        if frame.scenes[focus.name].process.continuous:
            _EventButtons(timeline, row, focus, is_over)
    if frame.failure:
        FailureView(frame.failure, f"Stopped{frame.failure.where} by")
    elif failed:
        Problem(said)
    else:
        changed = ", changed by hand" * bool(timeline.changes)
        if focus.event and row + 1 < len(timeline.frames):
            said = _event_in_words(timeline.frames[row + 1], focus)
        ending = _ending(timeline) if is_over else ""
        Words(f"{timeline.title}{changed}. {said} {ending}", "mc-status")
    for name, answer in frame.met.items():
        if isinstance(answer, Failure):
            FailureView(answer, f"The condition {name} raised")


def _ending(timeline: Timeline) -> str:
    if timeline.scenario is None:
        return "The model has stopped running."
    if timeline.frames[-1].scene.time >= timeline.scenario.rows.until:
        return "The run has reached until."
    if timeline.scenario.population is None and timeline.frames[-1].row["I"]:
        return "The run has reached max_cases."
    return "Nothing more can change."


def _event_in_words(frame: Frame, focus: Focus) -> str:
    scene = frame.scenes[focus.name]
    _, node, source, old, new, *_ = scene.events[focus.event - 1].tolist()
    names = state_names(scene.process)
    cause = "" if source == NOBODY else f", from {scene.labels[source]}"
    return (
        f"Event {focus.event:,} of this step's {len(scene.events):,}: "
        f"{scene.labels[node]} went from {names[old]} to {names[new]}{cause}."
    )


def _EventButtons(timeline: Timeline, row: int, focus: Focus, is_over: bool) -> None:
    def events_after(at: int) -> int:
        scene = timeline.frames[at + 1].scenes.get(focus.name)
        return len(scene.events) if scene else 0

    def show(at: int, event: int) -> None:
        focus.go_to(at, event)
        if event:
            events = timeline.frames[at + 1].scenes[focus.name].events
            focus.choose((focus.name, int(events["node"][event - 1])))

    def forward() -> None:
        at, event = row, focus.event
        while at < row + _MOST_QUIET_ROWS and timeline.has(at + 1):
            if event < events_after(at):
                return show(at, event + 1)
            at, event = at + 1, 0
        return show(at, 0)

    def back() -> None:
        if focus.event > 1:
            return show(row, focus.event - 1)
        at = next((at for at in reversed(range(row)) if events_after(at)), None)
        return show(0, 0) if at is None else show(at, events_after(at))

    with Box("mc-row"):
        earlier = {"aria-label": "Previous event", "title": "Previous event"}
        is_first = not (row or focus.event)
        Button("‹", back, disabled=is_first, attributes=earlier, classes=["mc-narrow"])
        Button("Next event", forward, disabled=is_over)


@solara.component
def BreakpointRow(
    columns: list[str],
    conditions: list[str],
    focus: Focus,
    run_until: Callable[[breakpoints.Breakpoint], None],
    disabled: bool,
) -> None:
    """Choose a breakpoint, and run to it."""
    counts = {f"{column} passes": column for column in columns}
    own = {f"{name} holds": name for name in conditions}
    wanted, set_wanted = solara.use_state(next(iter(own), "ever passes"))
    text, set_text = solara.use_state("100")
    problem, set_problem = solara.use_state("")
    chosen = wanted if wanted in counts or wanted in own else _NODE

    def run() -> None:
        try:
            if chosen in own:
                run_until(breakpoints.condition_holds(own[chosen], focus.choose))
            elif chosen in counts:
                if not isinstance(value := parse(text), int | float):
                    raise ValueError(f"the count must be a number, got {text!r}")
                run_until(breakpoints.count_passes(counts[chosen], value))
            elif focus.dot is None:
                raise ValueError("click a node first")
            else:
                run_until(breakpoints.node_changes(focus.name, focus.dot))
            set_problem("")
        except (ValueError, TypeError) as error:
            set_problem(str(error))

    with Box("mc-row mc-wraps"):
        Button("Run until", run, icon_name="mdi-debug-step-over", disabled=disabled)
        with solara.Div(classes=["mc-field"], style={"width": "215px"}):
            vuetify.Select(
                label="breakpoint",
                items=[*own, _NODE, *counts],
                v_model=chosen,
                on_v_model=set_wanted,
                dense=True,
                outlined=True,
                hide_details=True,
            )
        if chosen in counts:
            with solara.Div(style={"width": "80px"}):
                Field("count", text, set_text)
        if problem:
            Problem(problem, classes="mc-problem mc-grows")
