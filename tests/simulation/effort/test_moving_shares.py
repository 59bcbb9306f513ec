import numpy as np
import pytest
import xarray as xr

import flpy
from flpy import ChokeAvoidance, Gravity
from tests.simulation import toy


def effort(rule, ling=21, **settings):
    """A unit of effort takes 7 t of cod in each métier, and 7 t of ling in m0 but 3.5 t in m1.

    It earns 28 in m0 and 17.5 in m1.
    """
    catches = [{"cod": toy.catch(price=1), "ling": toy.catch(q, price=3)} for q in (0.01, 0.005)]
    if not ling:
        del catches[1]["ling"]
    fleet = toy.fleet(catches, effort_rule=rule, **settings)
    study = toy.study({"cod": toy.stock(tac=70), "ling": toy.stock(tac=ling)}, {"boats": fleet})
    return flpy.run(study, keep="metiers").metier_effort.squeeze()


@pytest.mark.parametrize(
    ("settings", "vcost", "share"),
    [
        ({}, 0, 28 / 45.5),
        ({"tradition": 0.8}, 0, 0.4 + 0.2 * 28 / 45.5),
        ({"pull": "profit"}, 14, 14 / 17.5),
        ({"pull": "profit"}, 20, 1),
        ({"pull": "profit"}, 30, 0.5),
    ],
)
def test_gravity_by_hand(settings, vcost, share):
    found = effort(Gravity(rule="cod", **settings), vcost=vcost)
    np.testing.assert_allclose(found, [10 * share, 10 * (1 - share)])


@pytest.mark.parametrize(
    ("rule", "settings", "expected"),
    [
        # Alone, the métiers last for 3 and 6 days, so their shares become 1 to 2, or 1 to 4.
        (ChokeAvoidance(), {}, [1.5, 3]),
        (ChokeAvoidance(response=2), {}, [1, 4]),
        (ChokeAvoidance(rule="max"), {"landing_obligation": {"ling": True}}, [1.5, 3]),
        (ChokeAvoidance(rule="max"), {}, [5, 5]),
        (ChokeAvoidance(), {"capacity": 3.5}, [1.75, 1.75]),
        (ChokeAvoidance(), {"ling": 0}, [0, 10]),
    ],
)
def test_avoidance_by_hand(rule, settings, expected):
    np.testing.assert_allclose(effort(rule, **settings), expected)


@pytest.mark.parametrize("rule", [ChokeAvoidance(response=0), Gravity(tradition=1)])
def test_the_neutral_setting_changes_nothing(rule):
    study = flpy.example_study().until(2020)
    xr.testing.assert_equal(flpy.run(study.with_fleets(effort_rule=rule), 3), flpy.run(study, 3))
