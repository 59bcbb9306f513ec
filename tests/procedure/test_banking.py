"""Banking and borrowing, and the North Sea plans' rules, against sums by hand."""

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy

HAKE = flpy.example_stocks()["hake"]


def limits(step, tacs, points=None):
    """What the fleets fish to in successive years, each with its own reference points."""
    first = flpy.Estimate.from_stock(HAKE)
    years = (attrs.evolve(first, points=x) for x in points) if points else [first] * len(tacs)
    return [step(np.array([tac]), year).item() for tac, year in zip(tacs, years, strict=True)]


def test_what_is_banked_is_used_and_what_is_borrowed_is_repaid():
    found = limits(flpy.BankingAndBorrowing(suspended="never"), [100, 200, 150, 100])
    assert_allclose(found, [100 - 10, 200 + 10 + 20, 150 - 20 - 15, 100 + 15 + 10])


def test_a_debt_larger_than_the_tac_waits():
    step = flpy.BankingAndBorrowing([0.1, 0, 0], suspended="never")
    assert_allclose(limits(step, [1000, 30, 500]), [1100, 0, 500 - 70])


def test_below_btrigger_nothing_new_is_moved_but_the_last_amount_is_settled():
    points = [flpy.ReferencePoints(btrigger=x) for x in (1, 1e9, 1e9, 1)]
    assert_allclose(limits(flpy.BankingAndBorrowing(), [100] * 4, points), [90, 110, 100, 110])


def test_outside_safe_limits_needs_a_low_ssb_and_a_high_f_or_no_recovery():
    outlook = flpy.Estimate.from_stock(HAKE).outlook
    now, after = outlook.ssb(0.05).item(), outlook.ssb_left(0.05).item()
    assert after > 1.02 * now
    step, tac = flpy.BankingAndBorrowing(0.1, "outside_safe_limits"), outlook.catch(0.05).item()
    cases = [
        (now * 0.9, 0.01, 1.1),
        (now * 1.01, 0.1, 1.1),
        (now * 1.01, 0.04, 1),
        (after * 2, 1, 1),
    ]
    for bpa, fpa, expected in cases:
        points = [flpy.ReferencePoints(bpa=bpa, fpa=fpa)]
        assert_allclose(limits(step, [tac], points), tac * expected)


def test_in_a_study_the_limits_hold_the_tac_and_the_fleets_fish_to_what_is_moved():
    study = flpy.example_study()
    points = flpy.ReferencePoints(fmsy=0.01, btrigger=1, blim=1)
    study = study.until(study.years[0] + 3).with_stocks(points=points)
    study = study.with_procedure(
        decide=flpy.IcesRule(tac_change=(-0.2, 0.25), near_blim="slope"),
        implement=[flpy.BankingAndBorrowing(), flpy.NoisyImplementation(bias=0.05)],
    )
    results = flpy.run(study, iters=1).sel(stock="hake", iter=1)
    tac = results["tac"].values / results["tac"].values[0]
    assert_allclose(tac, [1, 0.8, 0.64, 0.512])
    moved = np.array([0.8 - 0.08, 0.64 + 0.08 + 0.064, 0.512 - 0.064 - 0.0512])
    assert_allclose(results["quota"].sum("fleet")[1:] / results["tac"].values[0], moved * 1.05)


@pytest.mark.parametrize(
    ("plan", "expected"),
    [("slope", [0.04, 0.16, 0.3]), ("quarter", [0.1, 0.1, 0.3]), ("floor", [0.1, 0.16, 0.3])],
)
def test_the_plans_differ_below_blim(plan, expected):
    points = flpy.ReferencePoints(fmsy=0.4, blim=100, btrigger=200)
    assert_allclose(flpy.IcesRule(near_blim=plan).fbar([20, 80, 150], points), expected)


def test_shares_in_per_cent_are_refused():
    with pytest.raises(flpy.FlpyError, match="shares"):
        flpy.BankingAndBorrowing((-10, 10))
