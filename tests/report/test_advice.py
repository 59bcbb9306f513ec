import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FLSR, FLPar, FLQuant
from tests.report.made import drawn, heights, legend, levels, panels

pytestmark = pytest.mark.filterwarnings("ignore::flpy.FlpyWarning")


@pytest.fixture(scope="module")
def hake():
    return flpy.example_stocks()["hake"]


def test_a_fit_shows_its_data_curve_and_residuals():
    years = range(2000, 2004)
    rec = FLQuant(100 * np.exp([0.2, -0.1, -0.3, 0.2]), year=years, units="thousands")
    sr = FLSR(model="geomean", rec=rec, ssb=FLQuant([1, 2, 3, 4], year=years, units="t")).fit()
    curve, residuals, lagged, _ = sr.plot().axes
    assert_allclose(drawn(curve), 100)
    assert_allclose(curve.collections[0].get_offsets().T, [[1, 2, 3, 4], rec.values.ravel()])
    assert (curve.get_xlabel(), curve.get_ylabel()) == ("SSB (t)", "Recruits (thousands)")
    assert_allclose(heights(residuals.patches), [0.2, -0.1, -0.3, 0.2])
    assert_allclose(lagged.collections[0].get_offsets()[0], [0.2, -0.1])


def test_curves_without_data():
    (ax,) = FLSR(model="bevholt", params=FLPar(a=10, b=2)).plot().axes
    ssb, rec = ax.lines[0].get_xydata().T
    assert_allclose(rec, 10 * ssb / (2 + ssb), atol=1e-12)
    mixture = flpy.SRMixture(models=["segreg"] * 3 + ["geomean"], params=FLPar(a=[1, 2, 3, 9], b=5))
    figure = mixture.plot()
    assert legend(figure) == ["All curves", "segreg, 75%", "geomean, 25%"]
    assert_allclose([drawn(figure.axes[0], i)[-1] for i in range(3)], [9.5, 10, 9])


def test_msy_is_marked_at_the_top_of_the_yield_curve(hake):
    figure = flpy.FLBRP.from_stock(hake, FLSR.from_stock(hake, "bevholt").fit()).plot()
    ax = figure.axes[1]
    fbar, yields = ax.lines[0].get_xydata().T
    (msy,) = ax.lines[legend(figure).index("msy") - 1].get_xydata()
    assert_allclose(msy, [fbar[yields.argmax()], yields.max()], rtol=0.02)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Fbar (per year)", "Yield (t)")
    per_recruit = flpy.FLBRP.from_stock(hake).plot()
    assert per_recruit.axes[1].get_ylabel() == "Yield per recruit (kg)"


def test_eqsim_shows_risk_in_percent(hake):
    sr = FLSR.from_stock(hake, "segreg").fit()
    result = flpy.eqsim(hake, sr, blim=90000, iters=20, nyears=100)
    found = panels(result.plot())
    risk = drawn(found["SSB below Blim"])
    assert_allclose(risk, 100 * result.scans["risk"].sel(scan="constant_f")[: len(risk)])
    assert risk[0] < 5 < risk[-1]
    assert levels(found["SSB, median"]) == [90000]
    assert found["SSB, median"].get_ylabel() == "tonnes"


def test_catch_options_keep_each_name_with_its_bars(hake):
    options = flpy.catch_options(hake, f=[0.9, 0.05])
    catch, fbar, _ = options.plot().axes
    names = [label.get_text() for label in catch.get_yticklabels()]
    assert names == ["F = 0", "F = 0.05", "F = Fsq", "F = 0.9"]
    assert_allclose([bar.get_width() for bar in fbar.patches][::3], [0, 0.9])
    ends = [bar.get_x() + bar.get_width() for bar in catch.containers[1]]
    assert_allclose(ends, options.table["catch"][names])
    assert catch.get_xlabel() == "Catch in 2019 (t)"


def test_the_multi_stock_steps():
    points = flpy.ReferencePoints(fmsy=0.3, flower=0.1, fupper=0.4, blim=1, btrigger=2)
    both = ("a", "b")
    steps = flpy.MultiStockRule().steps(
        {"a": 0.4, "b": 0.2}, dict.fromkeys(both, 9), dict.fromkeys(both, points)
    )
    found = panels(steps.plot())
    assert_allclose(drawn(found["a"]), [0.4, 0.6, 0.4, 0.4])
    assert_allclose(drawn(found["b"]), [0.2, 0.3, 0.2, 0.2])


def test_a_production_fit():
    effort = np.array([10, 20, 30, 60])
    table = pd.DataFrame(
        {"year": range(2000, 2004), "effort": effort, "catch": effort * (10 - effort / 10)}
    )
    _, yields = flpy.Schaefer().advise(table).plot().axes
    x, y = yields.lines[0].get_xydata().T
    assert_allclose(y, x * (10 - x / 10), atol=1e-9)
    assert_allclose(yields.lines[1].get_xydata(), [[50, 250]])
    assert_allclose(drawn(yields, 2), 200)


def test_a_rule_shows_its_advice_and_trigger():
    table = pd.DataFrame({"year": range(2000, 2005), "catch": 100, "index": [1, 2, 3, 3, 3]})
    catch, index = flpy.Rb().advise(table).plot().axes
    assert_allclose(heights(catch.patches), [100] * 5 + [100 * 1.5 * 0.5])
    assert_allclose(drawn(index), table["index"])
    assert levels(index) == [1.4]


def test_the_cusum_chart_marks_its_signals():
    scads = flpy.paper_table("blitar")
    table = flpy.Cusum(k=0.5).monitor(scads)
    for figure in (flpy.Cusum(k=0.5).plot(scads), flpy.Cusum(k=0.5).advise(scads).plot()):
        index, sums = figure.axes
        assert_allclose(drawn(index), table["index"])
        assert_allclose(drawn(sums, 1), table["theta_lower"])
        signals = sums.collections[1].get_offsets()[:, 0].tolist()
        assert signals == table.index[table["theta_lower"] < 0].tolist() != []
    ax = flpy.Cusum(k=0.5).plot(scads, ax=plt.subplots()[1])
    assert_allclose(drawn(ax), table["theta_upper"])


def test_fcube_hatches_what_passes_the_advice():
    advice = flpy.fcube(flpy.example_study())
    own = advice.table.xs("megrim", level="stock")
    landings, discards, overshoot, _ = panels(advice.plot())["megrim"].containers
    assert_allclose(np.add(heights(landings), heights(discards)), own["catch"])
    beyond = own["catch"] - own["advice"]
    assert_allclose(heights(overshoot), beyond[beyond > 1])
    assert 0 < len(overshoot) < len(own)


def test_conditioning_sets_the_model_against_the_assessment():
    conditioning = flpy.condition(flpy.example_stocks(), *flpy.example_tables())
    catch, fbar = conditioning.plot().axes[1::3]
    own = conditioning.table.loc["megrim"]
    assert_allclose(
        [drawn(catch), drawn(catch, 1), drawn(fbar, 1)],
        own[["catch", "catch_model", "fbar_model"]].T,
    )


def test_fcube_marks_the_limiting_stocks_and_the_status_quo():
    advice = flpy.fcube(flpy.example_study())
    least, most, status_quo = panels(advice.plot(kind="effort"))["trawlers"].lines
    assert most.get_xydata().tolist() == [[1, advice.effort["min"]["trawlers"]]]
    assert least.get_ydata()[0] == advice.effort["max"]["trawlers"]
    assert status_quo.get_ydata()[0] == advice.effort["sq"]["trawlers"]
    *_, undershoot = panels(advice.plot(kind="scenarios"))["min"].containers
    own = advice.table.loc["min"]
    assert undershoot.datavalues == pytest.approx((own["catch"] - own["advice"]).tolist(), abs=1e-3)
    shares = advice.plot(kind="composition").axes[1].containers
    assert sum(bars.datavalues for bars in shares) == pytest.approx(100)
