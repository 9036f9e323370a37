"""The controls that move through a run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

import reacton.ipyvuetify as vuetify
import solara

from mesa_contagion.viz import breakpoints
from mesa_contagion.viz.hooks import message_of, use_change, use_state_of
from mesa_contagion.viz.page.stopping import Focus, Stopping
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button

_PLAY_SECONDS = 0.4
_DRAW_SECONDS = 0.25


@dataclass(frozen=True, eq=False)
class _Journey:
    """Going forward from a row, until a reason to stop; an empty reason goes unsaid."""

    start: int
    stop: Callable[[int], str | None] = lambda row: None
    seconds_a_row: float = 0


@solara.component
def Transport(
    timeline: Timeline, row: int, set_row: Callable[[int], None], dot: Focus, edits: int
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
    Stopping(timeline, row, dot, run_until, is_over, said, failed)
