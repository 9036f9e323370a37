"""The controls that move through a run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.viz import breakpoints
from mesa_contagion.viz.hooks import message_of, use_state_of, use_thread
from mesa_contagion.viz.page.stopping import Focus, Stopping
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button
from mesa_contagion.viz.widgets.controls import KeysWidget, SliderWidget

_PLAY_SECONDS = 0.4
_SPEEDS = (0.25, 0.5, 1, 2, 5, 20)
_DRAW_SECONDS = 0.25
_SHORTEST_SLIDER = 25
_KEYS = "Keys: space plays and pauses, ← and → step, Home and End go to the ends."


@dataclass(frozen=True, eq=False)
class _Journey:
    """Going forward from a row, until a reason to stop; an empty reason goes unsaid."""

    start: int
    stop: Callable[[int], str | None] = lambda row: None
    is_paced: bool = False


@solara.component
def Transport(
    timeline: Timeline, row: int, set_row: Callable[[int], None], dot: Focus, edits: int
) -> None:
    """Play, pause, step either way, slide, and run to a breakpoint."""
    moment = solara.use_memo(object, [timeline, edits])  # a change by hand ends any journey
    journey, set_journey = use_state_of(moment, None)
    (said, failed), say = use_state_of(moment, ("", False))
    speed = solara.use_reactive(1.0)
    frames = timeline.frames

    def travel(cancel: threading.Event) -> None:
        if journey is None:
            return
        at, reason, has_failed, drawn = journey.start, None, False, time.monotonic()
        try:
            while reason is None and not cancel.is_set() and timeline.has(at + 1):
                at += 1
                reason = journey.stop(at)
                if not cancel.is_set() and (journey.is_paced or time.monotonic() > drawn):
                    set_row(at)
                    cancel.wait(journey.is_paced * _PLAY_SECONDS / speed.peek())
                    drawn = time.monotonic() + _DRAW_SECONDS
        except Exception as error:  # a user's own rule may raise anything
            reason, has_failed = message_of(error), True
        if not cancel.is_set():
            set_row(at)
            say((reason or "", has_failed))
            set_journey(None)

    use_thread(travel, journey)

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

    def run_until(check: breakpoints.Breakpoint, *, is_paced: bool = False) -> None:
        begin(_Journey(row, lambda at: check(*timeline.frames[at - 1 : at + 1]), is_paced))

    def play() -> None:
        run_until(breakpoints.any_turns_true(dot.choose), is_paced=True)

    is_over = row == len(frames) - 1 and not frames[-1].running
    actions: dict[str, Callable[[], None]] = {
        "play": lambda: begin(None) if journey or is_over else play(),
        "back": lambda: go_to(row - 1),
        "step": lambda: go_to(row + 1),
        "first": lambda: go_to(0),
        "last": lambda: go_to(_last_row(timeline)),
    }
    with solara.Div(classes=["mc-row", "mc-transport"], attributes={"title": _KEYS}):
        Button("Back", actions["back"], icon_name="mdi-skip-previous", disabled=not row)
        Button(
            "Pause" if journey else "Play",
            actions["play"],
            icon_name="mdi-pause" if journey else "mdi-play",
            color="primary",
            disabled=is_over and not journey,
            style={"width": "84px"},
        )
        Button("Step", actions["step"], icon_name="mdi-skip-next", disabled=is_over)
        SliderWidget.element(
            label="row",
            range=[0, max(_last_row(timeline), 1), 1],
            value=row,
            scrubs=True,
            on_moved=lambda moved: go_to(int(moved[0])),
        )
        with Box("mc-menu mc-speed"):
            vuetify.Select(
                items=[{"text": f"{each:g}×", "value": each} for each in _SPEEDS],
                v_model=speed.value,
                on_v_model=speed.set,
                attributes={"aria-label": "speed"},
                dense=True,
                hide_details=True,
            )
        KeysWidget.element(on_pressed=lambda pressed: actions[pressed[0]]())
    Stopping(timeline, row, dot, run_until, is_over, said, failed)


def _last_row(timeline: Timeline) -> int:
    """Return the slider's end. If the run's end is unknown, it doubles whenever it is reached."""
    made = len(timeline.frames) - 1
    if not timeline.frames[-1].running or made < timeline.n_rows:
        return timeline.n_rows - 1 if timeline.frames[-1].running else made
    return _SHORTEST_SLIDER * 2 ** (made // _SHORTEST_SLIDER).bit_length()
