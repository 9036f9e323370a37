"""An intervention that can never act gets a warning, and one that can gets none."""

import pytest

import mesa_contagion as mc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CROWD = mc.WellMixed(10)


@pytest.mark.parametrize("amount", [10, 200, 1.0])
@pytest.mark.parametrize("trigger", ["start", "end"])
def test_a_count_above_the_whole_population_is_never_reached(amount, trigger):
    plan = mc.ScaleTransmission(0.5, **{trigger: mc.above("I", amount)})
    with pytest.warns(UserWarning, match=r"ScaleTransmission waits for above\('I'.*among 10"):
        mc.SIModel(CROWD, p=0.5, interventions=plan)


@pytest.mark.parametrize("amount", [0, 0.0])
def test_no_count_is_below_zero(amount):
    with pytest.warns(UserWarning, match="can never hold; for none left, give 1"):
        mc.below("I", amount)


def test_conditions_that_can_just_hold_get_no_warning():
    plan = mc.Isolate(2, start=mc.above("I", 9), end=mc.below("I", 1))
    assert mc.SIModel(CROWD, p=0.5, interventions=plan).running


def test_a_quarantine_on_the_first_state_finds_only_those_who_return_to_it():
    plan = mc.Quarantine(on="S", duration=3)
    with pytest.warns(UserWarning, match="takes none into 'S'.*use Isolate"):
        mc.SIRModel(CROWD, p=0, duration=2, interventions=plan)
    model = mc.SISModel(CROWD, p=0, duration=2, initial=[4], until=3, interventions=plan)
    model.run_model()
    assert model.contagion.isolations()[["node", "start"]].values.tolist() == [[4, 2]]
