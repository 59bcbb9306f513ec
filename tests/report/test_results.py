import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FlpyError
from tests.report.made import drawn, legend, levels, panels, results, ribbon_at


def cells(ax):
    return ax.collections[0].get_array().filled(np.nan)


def test_series_have_a_line_for_each_scenario_and_one_set_of_points():
    figure = flpy.plot_series(results())
    cod_ssb, _, cod_fbar, _, cod_catch, _ = figure.axes
    assert_allclose(drawn(cod_ssb), 149.5)
    assert_allclose(ribbon_at(cod_ssb, 2021, 0), (104.95, 194.05))
    assert_allclose(ribbon_at(cod_ssb, 2021, 1), (40, 194.05))
    assert (levels(cod_ssb), levels(cod_fbar), len(cod_fbar.patches)) == ([50, 80], [0.2], 1)
    assert [drawn(cod_catch, i)[0] for i in (0, 1)] == [80, 100]
    assert legend(figure) == ["s0", "s1", "Blim", "Btrigger", "Fmsy", "Fmsy range"]


def test_series_take_any_order_of_dimensions_and_sum_seasons():
    one = results().isel(scenario=0, drop=True).transpose("iter", ...)
    seasonal = one.assign({x: one[x].expand_dims(season=[1, 2]) for x in ("ssb", "catch")})
    ssb, catch = flpy.plot_series(seasonal, "ssb", "catch", stocks="ling").axes
    assert (drawn(ssb)[0], drawn(catch)[0]) == (149.5, 40)


def test_each_stock_and_fleet_has_its_own_units():
    mixed = results(units=("t", "kg"))
    assert [ax.get_ylabel() for ax in flpy.plot_series(mixed, "ssb").axes] == [
        "SSB (t)",
        "SSB (kg)",
    ]
    assert flpy.plot_series(mixed, "ssb", stocks="ling").axes[0].get_ylabel() == "SSB (kg)"
    (nets,) = flpy.plot_series(mixed, "effort", fleets="nets").axes
    assert (nets.get_title("left"), nets.get_ylabel()) == ("nets", "Effort (days)")


def test_many_scenarios_are_coloured_by_a_factor_or_given_panels():
    many = results(range(10), range(10)).assign_coords(rule=("scenario", ["a", "b"] * 5))
    figure = flpy.plot_series(many, "catch", stocks="cod")
    assert legend(figure) == ["rule: a", "rule: b"]
    colours = [line.get_color() for line in figure.axes[0].lines]
    assert colours == colours[:2] * 5 and colours[0] != colours[1]
    found = panels(flpy.plot_series(many, "catch", stocks="cod", facet=True))
    assert {name: drawn(ax)[0] for name, ax in found.items()} == {f"s{i}": i for i in range(10)}
    assert found["s0"].get_ylim()[1] > 9


def test_risk_is_lines_for_few_scenarios_and_cells_for_many():
    found = panels(flpy.plot_risk(results(blim=(50, np.nan))))
    assert list(found) == ["cod"]
    assert_allclose(drawn(found["cod"], 1), [0, 10, 0])
    cod = panels(flpy.plot_risk(results(range(10), range(10))))["cod"]
    assert_allclose(cells(cod)[:, 1], range(10))
    at_four, at_the_limit, beyond = cod.collections[0].to_rgba(cells(cod)[4:7, 1]).tolist()
    assert at_four == at_the_limit != beyond


def test_uptake_by_fleet_and_stock():
    ax = flpy.plot_uptake(results(), scenarios="s0").axes[0]
    assert_allclose(cells(ax), [[100, 20], [50, np.nan]])
    assert [text.get_text() for text in ax.texts] == ["100", "20", "50"]
    found = panels(flpy.plot_uptake(results()))
    assert_allclose(cells(found["cod"]), [[100, 50], [125, 62.5]])
    assert [label.get_text() for label in found["ling"].get_xticklabels()] == ["trawl"]


def test_tradeoff_and_kobe():
    risk, _ = flpy.plot_tradeoff(results()).axes
    assert_allclose([line.get_xydata()[0] for line in risk.lines[:2]], [[100, 0], [120, 10]])
    risk, *_ = flpy.plot_tradeoff(results(), 2022, stocks="cod").axes
    assert_allclose(risk.lines[1].get_xydata(), [[100, 0]])
    ling = panels(flpy.plot_kobe(results()))["ling"]
    assert_allclose(ling.lines[0].get_xydata()[-1], [149.5 / 80, 1.25])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda x: flpy.plot_series(x, "SSB"), "Did you mean 'ssb'"),
        (lambda x: flpy.plot_series(x, stocks="lin"), "Did you mean 'ling'"),
        (lambda x: flpy.plot_series(x, by="rule"), "unknown factor 'rule'"),
        (lambda x: flpy.plot_series(x, facet=True), "one variable of one stock"),
        (lambda x: flpy.plot_series(x["ssb"]), "expected the results of a run"),
        (lambda x: flpy.plot_risk(x.drop_vars("blim")), "needs a Blim"),
        (lambda x: flpy.plot_kobe(x.drop_vars("fmsy")), "needs fmsy and btrigger"),
        (lambda x: flpy.plot_uptake(x.drop_vars("quota")), "keep="),
        (lambda x: flpy.plot_uptake(x.sel(fleet="nets")), "no fleet dimension"),
        (lambda x: flpy.plot_series(x, "ssb", stocks="cod", by="rule", facet=True), "no lines"),
        (
            lambda x: flpy.plot_kobe(flpy.example_stocks()["hake"], stocks="cod"),
            "this is one FLStock",
        ),
    ],
)
def test_bad_requests(draw, message):
    with pytest.raises(FlpyError, match=message):
        draw(results())


def test_risk_over_a_period():
    cod = panels(flpy.plot_risk(results(), (2021, 2022)))["cod"]
    assert_allclose(drawn(cod, 1), [10, 0])
