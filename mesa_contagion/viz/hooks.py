"""State for the components, and work that must not hold the page up."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import reacton.ipyvuetify as vuetify
import solara


class StoppedError(Exception):
    """Ends work whose outcome nobody is waiting for any more."""


class Outcome(NamedTuple):
    """The latest `value` or `error` of some work; while it is `busy`, they are an earlier one's."""

    value: Any = None
    error: str = ""
    busy: bool = False
    done: int = 0


class Same:
    """Stands in the key of a hook for a value that is too large to compare, such as a table."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


def message_of(error: Exception) -> str:
    """Return an error as a sentence, with its kind unless it is the refusal of some input."""
    is_refusal = isinstance(error, ValueError | TypeError | OSError)
    return str(error) if is_refusal else f"{type(error).__name__}: {error}"


def use_thread(run: Callable[[threading.Event], None], *key: Any) -> None:
    """Call a function in a thread whenever the key changes, once the call before has ended.

    It is given an event that is set when it is no longer wanted. Solara's own hook can drop the
    latest call, if the thread before it starts late or ends at just that moment.
    """
    latest: Any = solara.use_ref(None)

    def begin() -> Callable[[], None]:
        earlier, cancel = latest.current, threading.Event()

        def take_turn() -> None:
            if earlier:
                earlier.join()
            if not cancel.is_set():
                run(cancel)

        latest.current = threading.Thread(target=take_turn, daemon=True)
        latest.current.start()
        return cancel.set

    solara.use_effect(begin, list(key))


def use_background(work: Callable[[Callable[[int], None]], Any] | None, *key: Any) -> Outcome:
    """Do some work in a thread, and again whenever the key changes.

    The work is given a function to call with the number of things it has just done, which stops
    it if it is no longer wanted. It is never interrupted elsewhere, as that could leave a model
    in the middle of a step.
    """
    ticket = solara.use_memo(object, [*key, work is None])
    unanswered: tuple[object, Outcome] = None, Outcome()
    (answered, outcome), set_answer = solara.use_state(unanswered, eq=lambda a, b: a is b)

    def run(cancel: threading.Event) -> None:
        if work is None:
            return
        done, over = 0, threading.Event()

        def report(more: int) -> None:
            nonlocal done
            if cancel.is_set():
                raise StoppedError
            done += more

        def show_progress() -> None:
            shown = 0
            while not over.wait(0.5) and not cancel.is_set():
                if shown != (shown := done):
                    set_answer((None, outcome._replace(done=shown)))

        # The work may report from a pool's threads. Solara does not know which page those belong
        # to, and whatever is drawn from one of them breaks the page.
        (progress := threading.Thread(target=show_progress, daemon=True)).start()
        try:
            answer = Outcome(work(report))
        except Exception as error:  # which would otherwise replace the page with a traceback
            answer = Outcome(outcome.value, message_of(error))
        finally:
            over.set()
            progress.join()
        if not cancel.is_set():
            set_answer((ticket, answer))

    use_thread(run, ticket)
    return outcome._replace(busy=work is not None and answered is not ticket)


def use_state_of(owner: object, initial: Any) -> tuple[Any, Callable[[Any], None]]:
    """Keep a value that goes back to `initial`, in the same render, when its owner changes."""
    (held_for, value), keep = solara.use_state((owner, initial))
    return value if held_for is owner else initial, lambda new: keep((owner, new))


def use_change(control: Any, on_value: Callable[[Any], object]) -> None:
    """Hear a control's value once the user has settled on it, rather than at each key or move."""
    vuetify.use_event(
        control, "change", lambda *widget_event_value: on_value(widget_event_value[2])
    )
