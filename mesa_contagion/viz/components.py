"""The canvas, the curves and the inspector, for a `SolaraViz` page or a notebook.

Each takes the model, and is drawn again when `SolaraViz` steps it or `force_update` is called.
"""

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import mesa
import solara
from mesa.visualization.utils import force_update, update_counter

from mesa_contagion.engines.agents.compatibility import step_lock
from mesa_contagion.engines.stepping import run_of
from mesa_contagion.running.model import ContagionModel, reconsider, scenario_of
from mesa_contagion.viz import backdrop, inspection, inspector, looks, models, scenes, views
from mesa_contagion.viz.curves import CurvesView
from mesa_contagion.viz.hooks import message_of, use_background
from mesa_contagion.viz.marks import marks_of


class _Choice(NamedTuple):
    """Whoever was last clicked. Nothing here keeps a model or a removed agent alive."""

    model: Callable[[], Any]
    subject: Callable[[], Any]


_chosen: solara.Reactive[_Choice | None] = solara.reactive(None)
_grounds: weakref.WeakKeyDictionary[Any, Any] = weakref.WeakKeyDictionary()
_early_collectors: weakref.WeakSet[Any] = weakref.WeakSet()  # who collect before they step


def _choose(model: Any, contagion: Any, dot: int) -> None:
    with models.looking_at(model):
        subject = run_of(contagion).subject(dot)
    held = weakref.ref(subject) if isinstance(subject, mesa.Agent) else lambda: subject
    _chosen.set(_Choice(weakref.ref(model), held))


def _subject(model: Any) -> Any:
    choice = _chosen.value
    return choice.subject() if choice and choice.model() is model else None


def _scene(contagion: Any, model: Any) -> scenes.Scene:
    """Look at a contagion, with the nodes of a growing network where they were last drawn."""
    scene = scenes.scene_of(contagion, model, ground=_grounds.get(contagion))
    _grounds[contagion] = scene.ground
    return scene


@solara.component
def Canvas(model: mesa.Model) -> None:
    """Draw a model's contagion, with this step's transmissions; a click chooses for `Inspector`.

    Args:
        model: A stock model, or one that holds each `Contagion` in an attribute. If there are
            several, a menu chooses which colours the dots.

    Example:
        >>> import networkx as nx
        >>> from mesa.visualization import SolaraViz
        >>> import mesa_contagion as mc
        >>> from mesa_contagion import viz
        >>> model = mc.SIRModel(nx.karate_club_graph(), p=0.2, duration=3, rng=1)
        >>> page = SolaraViz(model, components=[viz.Canvas, viz.Inspector, viz.Curves])
    """
    update_counter.get()
    wanted, set_wanted = solara.use_state("")
    look, set_look = solara.use_state(looks.Look())
    subject = _subject(model)
    try:
        with models.looking_at(model):
            contagions = models.contagions_of(model)
            name = wanted if wanted in contagions else list(contagions)[-1]
            contagion = contagions[name]
            scene = _scene(contagion, model)
            dot = None if subject is None else scenes.dot_of(contagion, subject)
            why = None if dot is None else inspection.of_present(contagion, scene, dot)
    except ValueError as error:
        with views.Panel("mc-standalone"):
            views.Problem(message_of(error))
        return

    with views.Panel("mc-standalone"):
        views.ViewChoices(list(contagions), name, set_wanted, scene, look, set_look)
        views.SceneView(scene, dot, why, partial(_choose, model, contagion), look)


@solara.component
def Curves(model: mesa.Model) -> None:
    """Draw the numbers in a model's `datacollector`.

    Args:
        model: Any model with one. Behind a stock model's curves go the band of the fast path's
            runs, and the theory's prediction where there is one.

    Example:
        >>> import mesa_contagion as mc
        >>> from mesa_contagion import viz
        >>> model = mc.SIRModel(mc.WellMixed(100), p=0.5, duration=3, rng=1)
        >>> model.run_model()
        >>> chart = viz.Curves(model)
    """
    update_counter.get()
    is_stock = isinstance(model, ContagionModel)
    with models.looking_at(model):
        has_band = solara.use_memo(lambda: models.follows_its_scenario(model), [model])

    def work(report: Callable[[int], None]) -> dict[str, Any]:
        runs = backdrop.usual_ensemble(scenario_of(model), report)
        return backdrop.backdrop(runs)

    behind = use_background(work if has_band else None, model)
    with views.Panel("mc-standalone"), models.looking_at(model):
        if not hasattr(model, "datacollector"):
            views.Problem(f"{type(model).__name__} has no datacollector")
        else:
            if not is_stock and models.has_moved_on(model):
                _early_collectors.add(model)
            table = models.collected(model, collects_first=model in _early_collectors)
            run = run_of(model.contagion) if is_stock else None
            marks = (
                marks_of(run.plan, run.notes(), sum(model.contagion.counts().values()))
                if run
                else []
            )
            CurvesView(table, model.process if is_stock else None, None, behind, marks)


@solara.component
def Inspector(model: mesa.Model) -> None:
    """Say why the node clicked on the `Canvas` is in its state, and let it be changed.

    Args:
        model: The one given to the `Canvas`.

    Example:
        >>> import networkx as nx
        >>> import solara
        >>> import mesa_contagion as mc
        >>> from mesa_contagion import viz
        >>> model = mc.SIRModel(nx.karate_club_graph(), p=0.2, duration=3, rng=1)
        >>> page = solara.Row([viz.Canvas(model), viz.Inspector(model)])
    """
    update_counter.get()
    subject = _subject(model)

    def explain(name: str, contagion: Any) -> None:
        def change(state: str) -> None:
            with step_lock(model):
                contagion.set_state([subject], state)
                if isinstance(model, ContagionModel):
                    reconsider(model)
            force_update()

        dot = run_of(contagion).find(subject)
        why = inspection.of_present(contagion, _scene(contagion, model), dot)
        inspector.WhyView(why, change, partial(_choose, model, contagion), name)

    with views.Panel("mc-standalone mc-scrolls"), models.looking_at(model):
        contagions = {} if subject is None else models.contagions_of(model)
        taking_part = {
            name: each
            for name, each in reversed(contagions.items())
            if scenes.dot_of(each, subject) is not None
        }
        for name, contagion in taking_part.items():
            explain(name if len(contagions) > 1 else "", contagion)
        if not taking_part:
            views.Note(inspector.CLICK_A_NODE)
