"""The controls that move through a run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.processes.expressions import parse
from mesa_contagion.scenario import checks
from mesa_contagion.viz import breakpoints
from mesa_contagion.viz.hooks import message_of, use_change, use_state_of
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button, Field, Problem, Words

_PLAY_SECONDS = 0.4
_DRAW_SECONDS = 0.25
_NODE = "the chosen node changes"


@dataclass(frozen=True, eq=False)
class _Journey:
    """Going forward from a row, until a reason to stop; an empty reason goes unsaid."""

    start: int
    stop: Callable[[int], str | None] = lambda row: None
    seconds_a_row: float = 0


@solara.component
def Transport(
    timeline: Timeline, row: int, set_row: Callable[[int], None], dot: int | None, edits: int
) -> None:
    """Play, pause, step either way, slide, and run to a breakpoint."""
    moment = solara.use_memo(object, [timeline, edits])  # a change by hand ends any journey
    journey, set_journey = use_state_of(moment, None)
    (said, failed), say = use_state_of(moment, ("", False))
    frames = timeline.frames

    def travel(cancel: threading.Event) -> None:
        if journey is None:
            return
        at, reason, has_failed, drawn = journey.start, None, False, time.monotonic()
        try:
            while reason is None and not cancel.is_set() and timeline.has(at + 1):
                at += 1
                reason = journey.stop(at)
                if not cancel.is_set() and (journey.seconds_a_row or time.monotonic() > drawn):
                    set_row(at)
                    cancel.wait(journey.seconds_a_row)
                    drawn = time.monotonic() + _DRAW_SECONDS
        except Exception as error:  # a user's own rule may raise anything
            reason, has_failed = message_of(error), True
        if not cancel.is_set():
            set_row(at)
            say((reason or "", has_failed))
            set_journey(None)

    solara.use_thread(travel, [journey], intrusive_cancel=False)

    def begin(journey: _Journey | None) -> None:
        say(("", False))
        set_journey(journey)

    def go_to(target: int) -> None:
        if target > len(timeline.frames):
            begin(_Journey(len(timeline.frames) - 1, lambda at: "" if at >= target else None))
            return
        begin(None)
        try:
            if target >= 0 and timeline.has(target):
                set_row(target)
        except Exception as error:
            say((message_of(error), True))

    def run_until(check: breakpoints.Breakpoint) -> None:
        begin(_Journey(row, lambda at: check(timeline.frames[at - 1], timeline.frames[at])))

    is_over = row == len(frames) - 1 and not frames[-1].running
    last = max(len(frames), timeline.n_rows if frames[-1].running else 0) - 1
    with Box("mc-row"):
        Button("Back", lambda: go_to(row - 1), icon_name="mdi-skip-previous", disabled=not row)
        Button(
            "Pause" if journey else "Play",
            lambda: begin(None if journey else _Journey(row, seconds_a_row=_PLAY_SECONDS)),
            icon_name="mdi-pause" if journey else "mdi-play",
            color="primary",
            disabled=is_over and not journey,
            style={"width": "84px"},
        )
        Button("Step", lambda: go_to(row + 1), icon_name="mdi-skip-next", disabled=is_over)
        slider = vuetify.Slider(v_model=row, max=max(last, 1), dense=True, hide_details=True)
    use_change(slider, lambda target: go_to(int(target)))
    BreakpointRow(list(frames[row].row), dot, run_until, is_over)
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
