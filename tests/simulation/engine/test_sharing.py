"""A scenario that shares an earlier plan gives what it gives when it is packed alone."""

import attrs
import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.simulation.common.inputs import Classes, Inputs, Place
from flpy.simulation.engine.running import prepare, project

STUDY = flpy.example_study().until(2020)


def _with_less_catchability(study):
    fleet = study.fleets["longliners"].fleet
    ((name, metier),) = fleet.metiers.items()
    catches = {s: attrs.evolve(x, catch_q=x.catch_q / 2) for s, x in metier.catches.items()}
    metiers = {name: attrs.evolve(metier, catches=catches)}
    return study.with_fleets("longliners", fleet=attrs.evolve(fleet, metiers=metiers))


@pytest.mark.parametrize(
    ("change", "shared"),
    [
        (lambda x: x.with_fleets(effort_rule="max"), [True] * 3),
        (lambda x: x.with_fleets(landing_obligation={2019: True}), [True] * 3),
        (lambda x: x.with_rule(flpy.MultiStockRule("min")), [True] * 3),
        (lambda x: x.with_uncertainty(catchability_cv=0.4), [True] * 3),
        (lambda x: x.with_stocks("hake", tac=1000.0), [False, True, True]),
        (lambda x: x.with_uncertainty(recruitment_sd=0.1), [False] * 3),
        (lambda x: x.until(2021), [False] * 3),
        (lambda x: attrs.evolve(x, split="weight"), [False] * 3),
        (_with_less_catchability, [False] * 3),
    ],
)
def test_what_has_not_changed_is_shared(change, shared):
    earlier, study = prepare(STUDY), change(STUDY)
    plan = prepare(study, earlier)
    pairs = zip(plan.stocks, earlier.stocks, strict=True)
    assert [a.catches is b.catches for a, b in pairs] == shared
    xr.testing.assert_identical(project(plan, range(3), 1), project(prepare(study), range(3), 1))


def test_a_shared_stock_keeps_its_caveats():
    study = STUDY.with_stocks("hake", shares=dict.fromkeys(STUDY.fleets, 0.9))
    plan = prepare(study.with_fleets(effort_rule="max"), prepare(study))
    assert any("quota shares of hake add up to" in text for text in plan.caveats)


def test_inputs_that_are_read_together_are_each_carried_from_their_own_last_year():
    inputs = Inputs(range(2000, 2005), 2001, 1, 2001, {}, False)
    rows = [[1, np.nan, 3], [4, 5, np.nan]]
    quants = [flpy.FLQuant(np.array([x], dtype=float), year=range(2000, 2003)) for x in rows]
    stacked = inputs.stack([quants[0], 7.0, quants[1]], [Place("", "")] * 3, "x", Classes())
    expected = [[1, np.nan, 3, 3, 3], [7] * 5, [4, 5, 5, 5, 5]]
    np.testing.assert_array_equal(stacked[:, 0, 0, :, 0].T, expected)
