"""`calibrate` against posteriors that are known exactly, and its warnings and its workers.

In one step of `Bass(p, 0)` the adopters are binomial, so a uniform prior gives a beta posterior.
"""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import mesa_contagion as mc
from mesa_contagion.cli import main
from mesa_contagion.studies.calibration import workers
from tests.tolerances import SIGMAS, assert_mean

MARKET, SIX = mc.WellMixed(20), pd.DataFrame({"A": [6]}, [1])
UNKNOWN_P = {"p": stats.uniform(), "q": 0}
QUICK = {"particles": 20, "max_runs": 200, "rng": 1, "workers": 1}
LONG = {"particles": 200, "max_runs": 12_000, "rng": 1, "workers": 1}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_follows(fit, name, exact):
    """Compare the share of the samples below three quantiles, the tails included."""
    size = fit.generations["effective_particles"].iloc[-1] * fit.probabilities[fit.name]
    assert fit.generations["tolerance"].iloc[-1] < 1
    for level in (0.1, 0.5, 0.9):
        share = (fit.samples[name] <= (quantile := exact.ppf(level))).mean()
        assert abs(share - exact.cdf(quantile)) <= SIGMAS * np.sqrt(level * (1 - level) / size)


@pytest.mark.slow
def test_the_posterior_is_the_exact_one():
    fit = mc.calibrate(mc.Bass, MARKET, SIX, {"p": stats.beta(5, 2), "q": 0}, **LONG)
    assert_follows(fit, "p", stats.beta(5 + 6, 2 + 14))
    assert not fit.cautions
    assert_mean(fit.simulate(500).xs(1, level="time")["A"], 20 * fit.samples["p"].mean())


@pytest.mark.slow
def test_a_share_reported_and_a_prior_of_whole_numbers():
    parameters = {"p": 0, "q": 0, "initial": stats.randint(1, 21)}
    fit = mc.calibrate(mc.Bass, MARKET, SIX, parameters, reported=0.6, **LONG)
    likelihood = stats.binom.pmf(6, counts := np.arange(1, 21), 0.6)
    assert_follows(fit, "initial", stats.rv_discrete(values=(counts, likelihood / sum(likelihood))))


@pytest.mark.slow
def test_the_probabilities_of_candidates_are_the_exact_ones():
    parameters = {"free": UNKNOWN_P, "fixed": {"p": 0.4, "q": 0}, "never": {"p": 1, "q": 0}}
    fit = mc.calibrate(dict.fromkeys(parameters, mc.Bass), MARKET, SIX, parameters, **LONG)
    evidence = np.array([1 / 21, stats.binom.pmf(6, 20, 0.4), 0])
    error = 0.5 / np.sqrt(fit.generations["effective_particles"].iloc[-1])
    assert fit.probabilities.tolist() == pytest.approx(evidence / sum(evidence), abs=SIGMAS * error)
    assert_follows(fit["free"], "p", stats.beta(7, 15))
    assert len(fit["fixed"].plot(figure=Figure()).axes) == 2
    with pytest.raises(KeyError, match="none of its runs"):
        fit["never"]


def cautions(process, network, data, parameters, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = mc.calibrate(process, network, data, parameters, **options)
    assert [str(each.message) for each in caught] == fit.cautions
    return " ".join(fit.cautions)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("parameters", "data", "message"),
    [
        ({"p": stats.uniform(0, 0.5), "q": stats.uniform(0, 0.5)}, [60], "do not determine q:"),
        (UNKNOWN_P | {"reported": stats.uniform()}, [60], "p and reported apart"),
        ({"p": stats.uniform(0, 0.25), "q": 0}, [75], "p piles up at 0.25"),
        (UNKNOWN_P, [150, 10, 150, 10], "no run comes near the data"),
    ],
)
def test_warnings(parameters, data, message):
    data = pd.Series(data, range(1, len(data) + 1), name="A")
    options = {"particles": 100, "max_runs": 2500, "rng": 1, "workers": 1}
    assert message in cautions(mc.Bass, mc.WellMixed(200), data, parameters, **options)


@pytest.mark.slow
def test_runs_that_mostly_die_out_at_once_do_not_stall_the_tolerance():
    data = pd.DataFrame({"ever": [80]}, [40])
    priors = {"beta": stats.loguniform(0.01, 3), "gamma": 1}
    fit = mc.calibrate(mc.SIR, mc.WellMixed(100), data, priors, particles=40, rng=1, workers=1)
    assert fit.summary.loc["beta", "5%"] > 1


@pytest.mark.slow
def test_a_parameter_of_an_intervention_with_dates_gaps_and_a_distance():
    def lockdown(factor):
        return [mc.ScaleTransmission(factor, start=4)]

    def distance(run, data):
        assert run.index.equals(data.index)
        assert run.isna().equals(data.isna())
        return float((np.sqrt(run) - np.sqrt(data)).abs().sum().sum())

    town, flu = mc.WellMixed(2000), {"beta": 1, "gamma": 0.4}
    truth = mc.simulate(
        mc.SIR(**flu), town, initial=40, until=14, interventions=lockdown(0.3), rng=2
    )
    data = truth.counts.loc[0].loc[1:, ["new"]].set_axis(pd.date_range("2020-03-01", periods=14))
    data = data.where(data.index.day_of_week.to_numpy()[:, None] < 5)
    options = {"initial": 40, "interventions": lockdown, "distance": distance, "particles": 50}
    fit = mc.calibrate(
        mc.SIR,
        town,
        data,
        flu | {"factor": stats.uniform()},
        **options,
        max_runs=900,
        rng=1,
        workers=1,
    )
    mean, sd = fit.summary.loc["factor", ["mean", "sd"]]
    assert abs(mean - 0.3) < SIGMAS * sd < 0.5
    assert fit.predictions.loc[0].index.equals(data.index)
    without = fit.simulate(20, interventions=[], until=30)
    assert without.xs(30, level="time")["ever"].min() > 1600


def quick(**options):
    return mc.calibrate(
        lambda p: mc.Bass(p, 0), MARKET, SIX, {"p": stats.uniform()}, **QUICK | options
    )


def test_a_seed_repeats_and_leaves_numpys_own_stream_alone(capsys):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    fit = quick(until=4, dt=2)
    assert fit.simulate(2).loc[1].index.tolist() == [0, 2, 4]
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002
    assert capsys.readouterr().err.count("ABC") == 0
    with ThreadPoolExecutor(2) as threads:
        assert quick(executor=threads, progress=True).samples.equals(fit.samples)
    assert "generation" in capsys.readouterr().err
    assert not quick(rng=2).samples.equals(fit.samples)
    assert fit.generations["runs"].sum() <= 200
    with pytest.raises(TypeError, match="takes no beta"):
        fit.simulate(beta=1)


@pytest.mark.slow
def test_a_model_of_ones_own_is_the_one_that_runs():
    steps = []

    class Watched(mc.ContagionModel):
        def step(self):
            steps.append(1)
            super().step()

    fit = quick(model=Watched)
    assert len(steps) >= fit.generations["runs"].sum()


def test_a_distance_that_is_no_number_is_refused():
    with pytest.raises(ValueError, match=r"distance must return a number .* gave nan"):
        quick(distance=lambda run, data: float("nan"))


@pytest.mark.slow
def test_processes_and_dask_give_the_same_samples(monkeypatch):
    distributed, expected = pytest.importorskip("distributed"), quick().samples
    monkeypatch.setattr(workers, "_SECONDS_BEFORE_SHARING", 0.01)
    assert quick(workers=2).samples.equals(expected)
    cluster = {"n_workers": 1, "threads_per_worker": 2, "dashboard_address": None}
    with distributed.Client(**cluster, set_as_default=False) as client:
        assert quick(executor=client, workers=None).samples.equals(expected)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(
        "day,sold,note\n2020-01-01,6,a\n2020-01-02,,b\n2020-01-03,3,c\n"
    )

    def run(*flags):
        usual = "--network WellMixed(20) --p uniform(0,1) --q 0 --data sales.csv --workers 1"
        status = main(["calibrate", "bass", *usual.split(), *flags])
        return status, "".join(capsys.readouterr())

    return run


def test_the_command(command, tmp_path):
    flags = ["--columns", "sold=new", "--particles", "20", "--max-runs", "200", "--out", "fit"]
    status, text = command(*flags, "--versus", "bass --p 0.3 --q uniform(0,0.5)")
    assert status == 0
    assert "Bass 2" in text
    assert pd.read_csv("fit/probabilities.csv")["probability"].sum() == pytest.approx(1)
    assert len(pd.read_csv("fit/samples.csv")) == 20
    assert (tmp_path / "fit" / "calibration.png").exists()
    assert "give --overwrite" in command(*flags)[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "the column 'note'"),
        (["--columns", "bought=new"], "no column 'bought'"),
        (["--columns", "sold=new", "--until", "3"], "--until does not apply"),
        (["--columns", "sold=new", "--fixed", "dose"], "--fixed names dose"),
        (["--columns", "sold=new", "--versus", "si --p 1 --initial 3"], "not --initial"),
    ],
)
def test_the_command_refuses(command, flags, message):
    status, text = command(*flags)
    assert status == 2
    assert message in text
