"""What the equations predict for a large population, to set beside a simulation.

A formula refuses, by name, any option of a process or kind of network that it does not cover.

In the formulas, P(d) is the share of nodes with degree d, that is, with d contacts, and ⟨·⟩ is a
mean under P. P̃(d) = d·P(d)/⟨d⟩ is the share of a random node's neighbours that have degree d.
A *random network* is one that is drawn evenly from all with the given degrees. A *major* or
*giant* outbreak is one that reaches a share of a large population that does not vanish.
"""

# These modules reach the slow parts of scipy as `scipy.stats` and so on, which load on first use.
from mesa_contagion.theory.bass import BassFit, bass_curve, fit_bass
from mesa_contagion.theory.branching import branching_survival
from mesa_contagion.theory.cascade import CascadeCondition, cascade_condition, cascade_size
from mesa_contagion.theory.clusters import blocking_clusters
from mesa_contagion.theory.degrees import DegreeDistribution
from mesa_contagion.theory.generalized.classes import contagion_class, critical_p
from mesa_contagion.theory.generalized.doses import dose_response
from mesa_contagion.theory.generalized.folds import Fold, folds
from mesa_contagion.theory.generalized.steady_states import FixedPoint, fixed_points
from mesa_contagion.theory.percolation import (
    critical_immunity,
    outbreak_probability,
    outbreak_size,
    reproduction_number,
)
from mesa_contagion.theory.sir import growth_rate, outbreak_peak, sir_curve
from mesa_contagion.theory.sis import (
    sis_curve,
    sis_steady_state,
    sis_theta,
    sis_theta_map,
    sis_threshold,
)
from mesa_contagion.theory.transmission import transmissibility

__all__ = [
    "BassFit",
    "CascadeCondition",
    "DegreeDistribution",
    "FixedPoint",
    "Fold",
    "bass_curve",
    "blocking_clusters",
    "branching_survival",
    "cascade_condition",
    "cascade_size",
    "contagion_class",
    "critical_immunity",
    "critical_p",
    "dose_response",
    "fit_bass",
    "fixed_points",
    "folds",
    "growth_rate",
    "outbreak_peak",
    "outbreak_probability",
    "outbreak_size",
    "reproduction_number",
    "sir_curve",
    "sis_curve",
    "sis_steady_state",
    "sis_theta",
    "sis_theta_map",
    "sis_threshold",
    "transmissibility",
]
