import base64
import io
import re

import attrs
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy.report.page import assessment
from tests.report.made import drawn, legend, levels, panels

RESIDUALS = pd.DataFrame(
    {
        "fleet": ["survey"] * 3 + ["eggs"] * 2,
        "year": [2001, 2000, 2000, 2000, 2001],
        "age": [2, 2, 1, None, None],
        "observed": [30, 20, 10, 5, 6],
        "predicted": [33, 22, 11, 4, 7],
        "residual": [2, -0.5, 1, 0.3, -0.4],
    }
)


@pytest.fixture(scope="module")
def fit():
    return flpy.xsa(*flpy.example_assessment(), maxit=200)


def test_a_fit_is_drawn_with_its_reference_points(fit):
    shown = panels(fit.plot(flpy.ReferencePoints(blim=70_000)))
    assert_allclose(drawn(shown["SSB"]), fit.stock.ssb().values.ravel())
    assert levels(shown["SSB"]) == [70_000]


def test_each_peel_ends_in_its_own_last_year(fit):
    figure = fit.retrospective(2).plot()
    assert [line.get_xdata().max() for line in figure.axes[-1].lines] == [2020, 2019, 2018]
    assert legend(figure) == ["All data", "1 year less", "2 years less"]
    assert legend(fit.leave_one_out().plot())[1:] == ["Without spring", "Without autumn"]


def test_fits_have_a_panel_for_each_fleet_and_age():
    shown = panels(flpy.plot_fits(RESIDUALS))
    assert list(shown) == ["survey, age 1", "survey, age 2", "eggs"]
    assert [drawn(shown["survey, age 2"], i).tolist() for i in (0, 1)] == [[20, 30], [22, 33]]
    with pytest.raises(flpy.FlpyError, match="Did you mean 'eggs'"):
        flpy.plot_fits(RESIDUALS, "egg")


def test_a_bubbles_area_follows_its_residual():
    shown = panels(flpy.plot_residuals(RESIDUALS))
    areas = shown["survey"].collections[0].get_sizes()
    assert_allclose(areas / areas[0], [1, 0.25, 0.5])
    assert [bar[1, 1] for bar in shown["eggs"].collections[0].get_segments()] == [0.3, -0.4]


def test_a_strong_retrospective_pattern_is_named(fit):
    early = fit.stock.window(end=2019)
    peel = attrs.evolve(fit, stock=attrs.evolve(early, stock_n=1.3 * early.stock_n))
    answer = assessment.verdict(fit, flpy.Retrospective(fit, {1: peel}, {2: "no optimum"}), None)
    assert "rho of SSB is 0.30" in answer.caveats[0]
    assert answer.caveats[1] == "Peel 2 did not converge."


def test_the_report_holds_the_estimates_and_keeps_text_as_text(fit, tmp_path):
    named = attrs.evolve(fit, stock=attrs.evolve(fit.stock, name="<b>cod$^$"))
    page = flpy.write_assessment_report(named, tmp_path / "r.html", peels=1).read_text("utf-8")
    assert "<h1>Assessment of &lt;b&gt;cod$^$</h1>" in page
    encoded = re.search(r'"summary.csv" href="data:text/csv;base64,([^"]*)', page)[1]
    table = pd.read_csv(io.BytesIO(base64.b64decode(encoded)))
    assert_allclose(table["SSB (t)"], fit.stock.ssb().values.ravel())
    with pytest.raises(flpy.FlpyError, match="not a FLStock"):
        flpy.write_assessment_report(fit.stock, tmp_path / "r.html")
