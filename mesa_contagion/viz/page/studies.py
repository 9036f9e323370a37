"""The tabs that look at many runs: the ensemble, and validation."""

import io
from collections.abc import Callable
from typing import Any, NamedTuple

import solara
from matplotlib.figure import Figure

from mesa_contagion.processes.expressions import parse
from mesa_contagion.results.plots import PALETTE
from mesa_contagion.results.result import Result, ensemble_of
from mesa_contagion.scenario import checks
from mesa_contagion.studies.validation.engines import validate_scenario
from mesa_contagion.studies.validation.plots import draw_report
from mesa_contagion.studies.validation.standard import Standard
from mesa_contagion.viz import backdrop
from mesa_contagion.viz.hooks import Outcome, use_background, use_state_of
from mesa_contagion.viz.page.settings import seed_in
from mesa_contagion.viz.timeline import Timeline
from mesa_contagion.viz.views import Box, Button, Field, Note, Problem, Words


class Ensemble(NamedTuple):
    """Many runs of what is being debugged.

    Attributes:
        outcome: Its value is their `Result`, or None until there is one.
        backdrop: What the curves are drawn over.
        ask: Takes the typed runs and seed of another ensemble, or None for the usual one.
        own_model: The class of the model that is being debugged, if it has rules of its own.
    """

    outcome: Outcome
    backdrop: dict[str, Any] | None
    ask: Callable[[Any], None]
    own_model: Any


def use_ensemble(timeline: Timeline) -> Ensemble:
    """Make a timeline's ensemble in the background."""
    wish, ask = use_state_of(timeline, None)
    scenario, own_model = timeline.scenario, _own_model(timeline)

    def gather(report: Callable[[int], None]) -> tuple[Timeline, Result, dict[str, Any]]:
        if wish:
            runs, seed = parse(wish[0]), seed_in(wish[1], "ensemble seed")
            result = backdrop.make_ensemble(scenario, runs, seed, report, own_model)
        else:
            result = timeline.ensemble or backdrop.usual_ensemble(scenario, report)
        return timeline, result, backdrop.backdrop(result, own_model.__name__ if own_model else "")

    is_wanted = wish or timeline.is_stock or timeline.ensemble
    outcome = use_background(gather if is_wanted else None, timeline, wish)
    is_current = outcome.value and outcome.value[0] is timeline
    _, result, behind = outcome.value if is_current and is_wanted else (None, None, None)
    if scenario and not is_wanted:
        words = f"no line or band, as this {own_model.__name__} is not stock; see Ensemble"
        behind, outcome = {"theory": [{"words": words}]}, Outcome()
    return Ensemble(outcome._replace(value=result), behind, ask, own_model)


def _own_model(timeline: Timeline) -> Any:
    return None if timeline.is_stock else timeline.model_class


def _picture(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=110)
    return image.getvalue()


def _sizes(result: Result | None) -> bytes | None:
    if result is None:
        return None
    figure = Figure(figsize=(5.6, 3), layout="constrained")
    ax = figure.subplots()
    sizes = ensemble_of(result).summary()["final_size"]
    width = 1 + (sizes.max() - sizes.min()) // 60  # whole, so that no bar covers more sizes
    edges = [size - 0.5 for size in range(sizes.min(), sizes.max() + 1 + width, width)]
    ax.hist(sizes, edges, color=PALETTE[0])
    ax.set(xlabel="final size", ylabel="runs")
    ax.spines[["top", "right"]].set_visible(False)
    return _picture(figure)


@solara.component
def EnsembleTab(many: Ensemble, on_open: Callable[[Timeline], None]) -> None:
    """Make many runs of the fast path, or of a user's subclass, and open any one of them."""
    ensemble, on_wish, result = many.outcome, many.ask, many.outcome.value
    runs, set_runs = solara.use_state("200" if many.own_model else "10000")
    seed, set_seed = solara.use_state("1")
    number, set_number = solara.use_state("0")
    wanted, set_wanted = use_state_of(result, None)

    def open_run(report: Callable[[int], None]) -> None:
        run = checks.whole("run", parse(str(wanted[0])), 0, result.runs - 1)
        on_open(Timeline.of_run(result, run))

    def want(run: Any) -> None:
        set_wanted((run, object()))  # unlike any earlier wish, even for the same run

    opening = use_background(open_run if wanted else None, wanted)
    sizes = use_background(lambda report: _sizes(result), result)
    if many.own_model:
        Note(
            f"Simulate makes {many.own_model.__name__} anew from this run's process, network and "
            "start, and runs it as agents. Any other arguments take their defaults."
        )
    with Box("mc-row"):
        Field("runs", runs, set_runs)
        Field("ensemble seed", seed, set_seed)
        if ensemble.busy and (result or many.own_model):
            Button("Stop", lambda: on_wish(None))
        else:
            Button("Simulate", lambda: on_wish((runs, seed, object())), color="primary")
    if ensemble.busy:
        Note(f"Running… {ensemble.done:,} runs done.")
    elif ensemble.error:
        Problem(ensemble.error)
    if result:
        final = ensemble_of(result).summary()["final_size"]
        Words(
            f"{result.runs:,} runs, with final sizes from {final.min():,} to {final.max():,} and a "
            f"mean of {final.mean():,.1f}. Any of them opens in the debugger, event for event.",
            "mc-ensemble",
        )
        with Box("mc-row"):
            Field("run", number, set_number, opening.error if wanted else "")
            Button("Open", lambda: want(number))
            Button("Open the largest", lambda: want(int(final.idxmax())))
            Button("Open the smallest", lambda: want(int(final.idxmin())))
        if opening.busy:
            Note("Building the model…")
        if sizes.value and not sizes.busy:
            solara.Image(sizes.value)


@solara.component
def ValidateTab(timeline: Timeline) -> None:
    """Run `validate` on a timeline's scenario, and with its model if that is a user's own."""
    runs, set_runs = solara.use_state("")
    wish, set_wish = use_state_of(timeline, None)

    def validate(report: Callable[[int], None]) -> tuple[Any, bytes]:
        model, runs = _own_model(timeline), parse(wish[0]) if wish[0].strip() else None
        scenario, standard = backdrop.bounded(timeline.scenario), Standard()
        found = validate_scenario(scenario, model, runs, standard, wish[1], None, False, report)
        return found, _picture(draw_report(found, Figure(layout="constrained")))

    def begin() -> None:
        set_wish((runs, seed_in("")))

    outcome = use_background(validate if wish else None, wish)
    with Box("mc-row"):
        hint = "Left empty, runs are added until there is a verdict."
        Field("agent runs", runs, set_runs, outcome.error if wish else "", hint)
        if outcome.busy:
            Button("Stop", lambda: set_wish(None))
        else:
            Button("Validate", begin, color="primary")
    if outcome.busy:
        Note(f"Running… {outcome.done:,} agent runs done.")
    elif wish and not outcome.error:
        report, picture = outcome.value
        Words(f"Verdict: {report.verdict}", "mc-title mc-verdict")
        solara.HTML(unsafe_innerHTML=report._repr_html_(), classes=["mc-report"])
        solara.Image(picture)
    else:
        Note(
            "Runs the Mesa model and the fast path on independent streams, and says how large a "
            "difference between them is ruled out. With no number of runs, it takes enough for "
            "a verdict, which is about 2,000."
        )
