import numpy as np
import pandas as pd
import pytest
from scipy import stats

from flpy.advice.limited.effort import fishing_power, standardise_effort
from flpy.advice.limited.production import Fox, Schaefer
from flpy.checks.errors import FlpyError, FlpyWarning
from flpy.papers.catalogue import paper_table

EFFORT = np.array([100.0, 200, 300, 400, 600])


def fishery(cpue, effort=EFFORT):
    return pd.DataFrame({"year": range(2001, 2006), "catch": cpue * effort, "effort": effort})


def gears():
    rows = [(2001, "seine", 100, 10), (2001, "line", 30, 20), (2002, "seine", 60, 10)]
    rows += [(2002, "Line ", 10, 20), (2003, "line", 20, 20)]
    return pd.DataFrame(rows, columns=["Year", "Gear", "Landings (t)", "Trips"])


def test_schaefer_by_hand():
    advice = Schaefer(msy_share=0.75).advise(fishery(10 - 0.01 * EFFORT))
    assert [advice.f_msy, advice.msy, advice.tac, advice.tae] == pytest.approx(
        [500, 2500, 1875, 250]
    )
    assert advice.year == 2006
    assert "overstate MSY on a declining stock" in " ".join(str(advice).split())


@pytest.mark.parametrize("share", [0.5, 0.8, 1])
def test_fox_by_hand(share):
    advice = Fox(msy_share=share).advise(fishery(np.exp(1 - EFFORT / 500)))
    assert [advice.f_msy, advice.msy] == pytest.approx([500, 500])
    assert advice.tae <= advice.f_msy
    assert advice.curve(advice.tae)["catch"].item() == pytest.approx(500 * share)


def test_each_iteration_matches_scipy():
    cpue = 10 - np.outer([0.01, 0.005, -0.01], EFFORT) + np.random.default_rng(1).random((3, 5))
    fit = Schaefer(confidence=0.9)._fit(cpue, EFFORT)
    for i, line in enumerate(stats.linregress(EFFORT, row) for row in cpue):
        t = stats.t.ppf(0.95, 3)
        found = [fit.slope, fit.r_squared, fit.slope_margin, fit.intercept_margin]
        expected = [line.slope, line.rvalue**2, t * line.stderr, t * line.intercept_stderr]
        assert [each[i] for each in found] == pytest.approx(expected)
    assert np.isnan(fit.msy).tolist() == [False, False, True]


@pytest.mark.parametrize("model", [Schaefer(), Fox()])
@pytest.mark.parametrize(
    "data", [fishery(1 + 0.01 * EFFORT), fishery(0.1 + 0.2, EFFORT / 7), fishery(EFFORT, 7.0)]
)
def test_no_msy(model, data):
    with pytest.raises(FlpyError, match="no MSY"):
        model.advise(data)


def test_weak_fits_warn():
    with pytest.warns(FlpyWarning, match="extrapolation"):
        Schaefer().advise(fishery(10 - 0.001 * EFFORT))
    with pytest.warns(FlpyWarning, match="includes zero"):
        Schaefer().advise(fishery(np.array([9, 2, 8, 1, 1])))


def test_fox_names_a_zero_catch():
    with pytest.raises(FlpyError, match=r"year 2005\): the catch is zero"):
        Fox().advise(fishery(np.array([5, 4, 3, 2, 0])))


def test_effort_from_catch_and_cpue():
    data = fishery(10 - 0.01 * EFFORT).eval("cpue = catch / effort").drop(columns="effort")
    assert Schaefer().advise(data).f_msy == pytest.approx(500)


def test_an_earlier_year_ignores_later_data():
    data = paper_table("blitar")
    assert (
        Fox().advise(data, year=2020).tac == Fox().advise(data[:-1]).tac != Fox().advise(data).tac
    )


def test_fishing_power_by_hand():
    assert fishing_power(gears())["ratio"].to_dict() == {"seine": 1, "line": 8}
    standard = standardise_effort(gears())
    assert standard.to_dict("list") == {"catch": [130, 70, 20], "effort": [12.5, 12.5, 2.5]}
    assert standardise_effort(gears(), standard_gear="LINE")["effort"].tolist() == [100, 100, 20]


def test_a_table_by_gear_is_standardised_first():
    plain = paper_table("blitar").drop(columns="cpue")
    # The nets take a fifth of the catch with a tenth of the power.
    seine = plain.assign(gear="seine", catch=0.8 * plain["catch"], effort=0.8 * plain["effort"])
    nets = plain.assign(gear="net", catch=0.2 * plain["catch"], effort=2 * plain["effort"])
    advice = Schaefer().advise(pd.concat([seine, nets]))
    assert advice["fpi_net"] == pytest.approx(0.1)
    assert advice.f_msy == pytest.approx(990, abs=1)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (gears().iloc[[0, 1, 1, 2]], {}, "gear is repeated"),
        (gears().iloc[[0, 1, 4]], {}, "year 2002 is missing"),
        (gears().assign(Trips=[10, 0, 10, 20, 20]), {}, r"row 1 \(year 2001\).*zero effort"),
        (gears(), {"standard_gear": "siene"}, "Did you mean 'seine'"),
    ],
)
def test_bad_gear_tables(data, options, message):
    with pytest.raises(FlpyError, match=message):
        standardise_effort(data, **options)
