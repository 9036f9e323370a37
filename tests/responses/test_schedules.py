"""Plans that come too late, give up their pairing, or are very long."""

import networkx as nx
import pytest

import mesa_contagion as mc
from mesa_contagion.scenario import actions

PATH = nx.path_graph(4)
pytestmark = pytest.mark.filterwarnings("error")


def test_an_intervention_after_until_is_warned_of(engine):
    mc.simulate(mc.SI(p=1), PATH, until=3, interventions=mc.Vaccinate(1, time=3), engine=engine)
    plan = [mc.Vaccinate(1, time=4), mc.Isolate(1, start=9)]
    with pytest.warns(UserWarning, match=r"time=4\) never acts.*until=3; nor do 1 more"):
        mc.simulate(mc.SI(p=1), PATH, until=3, interventions=plan, engine=engine)


def test_pairing_is_not_given_up_in_silence():
    flu, cycle = mc.SIR(beta=0.2, gamma=1), nx.cycle_graph(30)
    mc.simulate(flu, cycle, interventions=mc.ScaleTransmission(100, start=5))
    with pytest.warns(UserWarning, match="not paired"):
        mc.simulate(flu, cycle, interventions=mc.ScaleTransmission(101, start=5))


def test_ten_years_of_daily_factors_take_one_check_and_the_worst_day_is_found(monkeypatch):
    days = [mc.ScaleTransmission(1.5, start=day, end=day + 1) for day in range(3650)]
    bass, checked = mc.Bass(0.1, 0.45), []
    with pytest.raises(ValueError, match=r"ScaleTransmission by 2\.25"):
        mc.simulate(bass, PATH, interventions=[*days, days[3000]])
    monkeypatch.setattr(actions, "check_scale", lambda _, scale: checked.append(scale))
    actions.Plan(bass, None, None, [*days, days[7], mc.ScaleTransmission(0, start=7, end=8)])
    assert checked == [pytest.approx(1.5)]
