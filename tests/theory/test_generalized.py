import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize, signal, stats

import mesa_contagion as mc
from mesa_contagion.theory import contagion_class, critical_p, dose_response, fixed_points
from mesa_contagion.theory.generalized import sampling
from mesa_contagion.theory.generalized.parameters import Parameters
from mesa_contagion.theory.generalized.spread import first_order, second_order
from mesa_contagion.theory.generalized.steady_states import steady_response

VARIANCE = math.log(1.433)
LOGNORMAL = stats.lognorm(math.sqrt(VARIANCE), scale=math.exp(-VARIANCE / 2))


def table(values, chances):
    return stats.rv_discrete(values=(values, chances))


def points(**options):
    found = fixed_points(mc.Generalized(**options))
    return [point.prevalence for point in found], [point.stable for point in found]


def fold(**options):
    """Return the lowest p with a steady state above 0, and that state."""
    response = steady_response(Parameters.of(mc.Generalized(p=1, **options)))
    lowest = optimize.minimize_scalar(lambda x: x / response(x), bounds=(0.05, 1))
    return lowest.fun, response(lowest.x)


class EveryHistory:
    """The rules, applied to the share of the population with each (last T doses, state)."""

    def __init__(self, *, p, memory, threshold, r=1, rho=1, media=0, doses=((1, 1),)):
        one = [(0, 1 - media), *((size, media * chance) for size, chance in doses)]
        outcomes = [(0, size, chance) for size, chance in one if chance]
        outcomes += [(1, a + b, x * y) for a, x in doses for b, y in one if y]
        sizes = sorted({size for _, size, _ in outcomes})
        states = list(itertools.product(itertools.product(sizes, repeat=memory - 1), "SIR"))
        index = {state: i for i, state in enumerate(states)}
        self.p, self.infected = p, np.array([state == "I" for _, state in states])
        self.moves = np.zeros((2, len(states), len(states)))
        for (past, state), (contact, size, chance) in itertools.product(states, outcomes):
            if state == "R":
                following = {"S": rho, "R": 1 - rho}
            elif sum(past) + size >= threshold:
                following = {"I": 1}
            elif state == "I":
                following = {"I": 1 - r, "S": r * rho, "R": r * (1 - rho)}
            else:
                following = {"S": 1}
            for target, share in following.items():
                row = index[(*past, size)[1:], target]
                self.moves[contact, row, index[past, state]] += chance * share

    def matrix(self, prevalence):
        return self.moves[0] + self.p * prevalence * (self.moves[1] - self.moves[0])

    def at_rest(self, prevalence):
        equations = self.matrix(prevalence) - np.eye(self.infected.size)
        equations[0] = 1
        return np.linalg.solve(equations, np.eye(self.infected.size)[0])

    def response(self, prevalence):
        return self.at_rest(prevalence) @ self.infected

    def is_stable(self, prevalence):
        shares = self.at_rest(prevalence)
        feedback = self.p * (self.moves[1] - self.moves[0]) @ shares
        step = self.matrix(prevalence) + np.outer(feedback, self.infected) - shares[:, None]
        return abs(np.linalg.eigvals(step)).max() < 1


@pytest.mark.parametrize(
    ("threshold", "first", "second", "p_c", "kind"),
    [
        (0.5, 0.80392, 0.999, 0.1244, "I"),
        (1.6, 0.13929, 0.612, 0.7179, "II"),
        (3, 0.01652, 0.126, 6.052, "III"),
    ],
)
def test_the_three_classes_with_lognormal_doses(threshold, first, second, p_c, kind):
    process = mc.Generalized(p=0.5, memory=10, dose=LOGNORMAL, threshold=threshold)
    chances = dose_response(process)
    below = integrate.quad(lambda x: LOGNORMAL.pdf(x) * LOGNORMAL.cdf(threshold - x), 0, threshold)
    assert chances[1] == pytest.approx(first, abs=5e-6)
    assert chances[2] == pytest.approx(second, abs=5e-4)
    assert chances[2] == pytest.approx(1 - below[0], abs=1e-7)
    assert float(f"{critical_p(process):.4g}") == p_c
    assert contagion_class(process) == kind


@pytest.mark.parametrize(("threshold", "p", "prevalence"), [(1.6, 0.376, 0.55), (3, 0.602, 0.75)])
def test_folds_with_lognormal_doses(threshold, p, prevalence):
    options = {"memory": 10, "dose": LOGNORMAL, "threshold": threshold}
    found = fold(**options)
    assert (round(found[0], 3), round(found[1], 2)) == (p, prevalence)
    assert points(p=found[0] - 1e-9, **options)[1] == [True]
    assert points(p=found[0] + 1e-9, **options)[1] == [True, False, True]


def test_fold_lies_between_those_of_doses_rounded_up_and_down():
    def fold_of(rounded):
        sums, reached = np.ones(1), [0]
        for _ in range(10):
            sums = signal.fftconvolve(sums, rounded)[: rounded.size]
            reached.append(1 - sums.sum())
        return optimize.minimize_scalar(
            lambda x: x / (stats.binom.pmf(range(11), 10, x) @ reached), bounds=(0.05, 1)
        ).fun

    down = np.diff(LOGNORMAL.cdf(np.linspace(0, 3, 2**16 + 1)))
    found = fold(memory=10, dose=LOGNORMAL, threshold=3)[0]
    assert 0.6015 < fold_of(np.r_[0, down[:-1]]) < found < fold_of(down) < 0.6016


def test_class_one_has_no_fold():
    options = {"memory": 10, "dose": LOGNORMAL, "threshold": 0.5}
    assert points(p=0.1243, **options)[1] == [True]
    assert points(p=0.1245, **options)[1] == [False, True]


@pytest.mark.parametrize(
    ("r", "p", "prevalence"), [(1, 8 / 9, 27 / 32), (0.5, 0.8146, 0.746), (0.2, 0.6408, 0.587)]
)
def test_folds_with_unit_doses(r, p, prevalence):
    found = fold(memory=3, threshold=2, r=r)
    assert found[0] == pytest.approx(p, abs=5e-5)
    assert found[1] == pytest.approx(prevalence, abs=5e-4)


def test_steady_states_with_slow_recovery():
    prevalences, stable = points(p=0.9, memory=3, threshold=2, r=0.5)
    assert prevalences == pytest.approx([0, 0.430677, 0.973424], abs=5e-7)
    assert stable == [True, False, True]


@pytest.mark.parametrize("excess", [0.1, 1e-6, 1e-12])
def test_steady_states_beside_a_fold(excess):
    p = 8 / 9 + excess
    gap = math.sqrt(9 - 8 / p)
    prevalences, stable = points(p=p, memory=3, threshold=2)
    assert prevalences == pytest.approx([0, (3 - gap) / 4 / p, (3 + gap) / 4 / p], abs=1e-8)
    assert stable == [True, False, True]


def test_steady_states_at_the_edges():
    assert points(p=8 / 9, memory=3, threshold=2) == (pytest.approx([0, 27 / 32]), [True, False])
    assert points(p=1, memory=3, threshold=2) == (pytest.approx([0, 0.5, 1]), [True, False, True])
    assert points(p=1, memory=2, threshold=2) == ([0, 1], [True, False])
    assert points(p=1, memory=2, r=0.5) == ([0, 1], [False, True])
    assert points(p=0, memory=3) == ([0], [True])
    assert points(p=1, memory=3, threshold=9, r=0.5) == ([0], [True])
    assert points(p=0.25, memory=3, r=0.5) == ([0], [True])
    with pytest.raises(ValueError, match="every prevalence"):
        points(p=1, memory=1)


@pytest.mark.parametrize("excess", [1e-2, 1e-6, 1e-11])
@pytest.mark.parametrize(("memory", "r"), [(2, 1), (1, 0.5)])
def test_just_above_the_threshold(memory, r, excess):
    p = 0.5 + excess
    exact = (2 * p - 1) / p**2 if r == 1 else (2 * p - 1) / p
    prevalences, stable = points(p=p, memory=memory, r=r)
    assert prevalences == pytest.approx([0, exact], rel=0, abs=1e-14)
    assert stable == [False, True]


def test_a_tiny_critical_mass():
    options = {"memory": 3, "threshold": table([1, 2], [0.4, 0.6]), "r": 0.8}
    model = Parameters.of(mc.Generalized(p=1, **options))
    gain, loss = second_order(model)
    p = 1 / first_order(model) - 1e-9
    expected = (1 - p * first_order(model)) / (p**2 * (gain - loss))
    prevalences, stable = points(p=p, **options)
    assert prevalences[1] == pytest.approx(expected, rel=1e-4)
    assert stable[:2] == [True, False]


def test_more_than_three_steady_states():
    threshold = table([2, 18, 36], [0.2, 0.3, 0.5])
    prevalences, stable = points(p=0.95, memory=50, threshold=threshold)
    grid = np.linspace(1e-6, 1, 20_001)
    reached = threshold.pk @ stats.binom.sf(threshold.xk[:, None] - 1, 50, 0.95 * grid)
    crossings = grid[np.flatnonzero(np.diff(np.sign(reached - grid)))]
    assert prevalences == pytest.approx([0, *crossings], abs=1e-4)
    assert stable == [True, False, True, False, True, False, True]


@pytest.mark.parametrize(
    "options",
    [
        {"p": 0.9, "memory": 6, "threshold": 3, "r": 0.3},
        {"p": 0.95, "memory": 5, "threshold": 2, "r": 0.5, "rho": 0.6},
        {"p": 0.8, "memory": 4, "threshold": 1, "rho": 0.05},
        {"p": 0.9, "memory": 4, "threshold": 3, "media": 0.1},
        {"p": 0.9, "memory": 4, "threshold": 3, "r": 0.4, "media": 0.05},
        {"p": 1, "memory": 4, "threshold": 3, "r": 0.7, "rho": 0.5, "media": 0.1},
        {"p": 0.5, "memory": 1, "threshold": 1, "r": 0.2, "rho": 0.3},
        {"p": 0.73, "memory": 3, "threshold": 2, "r": 0.03, "rho": 0.005},
    ],
)
def test_fixed_doses_against_every_history(options):
    reference = EveryHistory(**options)
    grid = np.linspace(1e-9, 1 - 1e-9, 60)
    signs = np.sign([reference.response(x) - x for x in grid])
    prevalences, stable = points(**options)
    inner = [x for x in prevalences if 0 < x < 1]
    assert len(inner) == np.count_nonzero(np.diff(signs)) > 0
    assert [reference.response(x) for x in prevalences] == pytest.approx(prevalences, abs=1e-12)
    assert stable == [reference.is_stable(x) for x in prevalences]


def test_slow_return_from_removal_can_unsettle_the_upper_branch():
    options = {"p": 0.73, "memory": 3, "threshold": 2, "r": 0.03}
    assert points(rho=0.03, **options)[1] == [True, False, True]
    assert points(rho=0.005, **options)[1] == [True, False, False]


@pytest.fixture
def small_sample(monkeypatch):
    monkeypatch.setattr(sampling, "_DOSES_PER_BATCH", 2**17)


@pytest.mark.usefixtures("small_sample")
@pytest.mark.parametrize("media", [0, 0.05])
def test_random_doses_with_slow_recovery_are_within_their_error(media):
    options = {"p": 0.95, "memory": 3, "threshold": 3, "r": 0.4, "media": media}
    reference = EveryHistory(doses=((1, 0.5), (2, 0.5)), **options)
    found = fixed_points(mc.Generalized(dose=table([1, 2], [0.5, 0.5]), **options))
    assert [point.stable for point in found] == [True, False, True]
    for point in found[not media :]:
        bracket = point.prevalence * 0.9, min(1, point.prevalence * 1.1)
        exact = optimize.brentq(lambda x: reference.response(x) - x, *bracket)
        assert 0 < point.standard_error < 0.01
        assert abs(point.prevalence - exact) < 4 * point.standard_error


@pytest.mark.usefixtures("small_sample")
def test_sampling_is_exact_beside_the_threshold():
    options = {"p": 0.5 + 1e-6, "memory": 3, "threshold": 2, "r": 0.5}
    dose = table([0.1, 2], [0.5, 0.5])
    reference = EveryHistory(doses=((0.1, 0.5), (2, 0.5)), **options)
    exact = optimize.brentq(lambda x: reference.response(x) / x - 1, 1e-7, 1e-3, xtol=1e-15)
    assert points(dose=dose, **options)[0] == pytest.approx([0, exact], rel=1e-4)


@pytest.mark.parametrize(("r", "rho"), [(1, 1), (0.4, 1), (1, 0.3), (0.4, 0.3)])
def test_first_two_terms_against_every_history(r, rho):
    doses, thresholds = ((1, 0.7), (2, 0.3)), ((1, 0.2), (2, 0.5), (3, 0.3))
    options = {"p": 1, "memory": 3, "r": r, "rho": rho}
    references = [(EveryHistory(threshold=d, doses=doses, **options), w) for d, w in thresholds]
    x = np.arange(1, 6) * 1e-3
    response = [sum(w * one.response(at) for one, w in references) / at for at in x]
    series = np.polynomial.polynomial.polyfit(x, response, 4)
    process = mc.Generalized(
        dose=table(*zip(*doses, strict=True)),
        threshold=table(*zip(*thresholds, strict=True)),
        **options,
    )
    assert critical_p(process) == pytest.approx(1 / series[0], rel=1e-7)
    assert np.subtract(*second_order(Parameters.of(process))) == pytest.approx(series[1], rel=1e-4)


def test_critical_p():
    assert critical_p(mc.Generalized(p=0.5, memory=3, r=0.5)) == 0.25
    assert critical_p(mc.Generalized(p=0.5, memory=4)) == 0.25
    assert critical_p(mc.Generalized(p=0.5, memory=4, threshold=2)) == math.inf
    assert points(p=0.24, memory=3, r=0.5)[1] == [True]
    assert points(p=0.27, memory=3, r=0.5)[1] == [False, True]


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"memory": 1}, "I"),
        ({"memory": 12, "threshold": stats.uniform(0, 10)}, "I"),
        ({"memory": 12, "threshold": table([1, 2, 3], [0.2, 0.2, 0.6])}, "II"),
        ({"memory": 12, "threshold": 3}, "III"),
        ({"memory": 12, "threshold": table([1, 3], [0.01, 0.99])}, "III"),
        ({"memory": 3, "threshold": table([1, 9], [0.1, 0.9])}, "I"),
        ({"memory": 4, "threshold": table([1, 2], [0.4, 0.6])}, "II"),
        ({"memory": 4, "threshold": table([1, 2], [0.4, 0.6]), "r": 0.2}, "I"),
        ({"memory": 4, "threshold": table([1, 2], [0.4, 0.6]), "rho": 0.3}, "I"),
    ],
)
def test_class_agrees_with_the_steady_states(options, kind):
    process = mc.Generalized(p=1, **options)
    assert contagion_class(process) == kind
    just_below = min(1, critical_p(process) * (1 - 1e-4))
    assert (len(points(p=just_below, **options)[0]) > 1) == (kind != "I")


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (critical_p, {"media": 0.1}, "media=0.1"),
        (contagion_class, {"media": 0.1}, "media=0.1"),
        (critical_p, {"threshold": stats.poisson(2)}, "threshold="),
        (fixed_points, {"rho": 0}, "rho=0"),
        (fixed_points, {"rho": 0.5, "dose": LOGNORMAL}, "rho=0.5"),
        (fixed_points, {"rho": 0.5, "memory": 40, "threshold": 20}, "rho=0.5"),
        (fixed_points, {"r": 1e-4, "dose": LOGNORMAL}, "r=0.0001"),
    ],
)
def test_options_without_a_formula_are_refused_by_name(function, options, message):
    with pytest.raises(ValueError, match=f"does not cover {message}"):
        function(mc.Generalized(**{"p": 0.5, "memory": 3} | options))
