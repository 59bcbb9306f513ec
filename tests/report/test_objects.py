import io
import subprocess
import sys

import attrs
import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy import FlpyError, FLQuant
from flpy.core.plotting import Plottable, has_plot
from tests.core.objects import by_age, small_fleets, small_stock
from tests.report.made import drawn, legend, levels, panels, ribbon_at

POINTS = flpy.ReferencePoints(fmsy=0.25, flower=0.15, fupper=0.3, blim=300, btrigger=450)


def test_matplotlib_loads_only_for_a_plot():
    code = (
        "import sys, flpy, flpy.cli; flpy.FLStock, flpy.FLBRP, flpy.run, flpy.write_report;"
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_public_class_with_the_method_has_a_plot():
    classes = [getattr(flpy, name) for name in flpy.__all__]
    plottable = [x for x in classes if isinstance(x, type) and issubclass(x, Plottable)]
    assert len(plottable) > 20
    assert [x for x in plottable if not has_plot(x)] == []


def test_a_quant_has_a_panel_for_each_age_with_its_quantiles():
    quant = by_age([1, 2, 3], "kg") * FLQuant(np.arange(101), iter=101)
    found = panels(quant.plot())
    assert list(found) == ["age 1", "age 2", "age 3"]
    assert_allclose(drawn(found["age 2"]), [100, 100])
    assert_allclose(ribbon_at(found["age 2"], 2000), (10, 190))
    assert_allclose(ribbon_at(found["age 2"], 2000, 1), (50, 150))
    assert found["age 1"].get_ylabel() == "kg"


def test_seasons_lie_within_their_year_and_units_are_lines():
    quant = FLQuant(
        np.arange(8).reshape(2, 2, 2), year=[2000, 2001], unit=["f", "m"], season=[1, 2]
    )
    figure = quant.plot()
    assert_allclose(
        figure.axes[0].lines[1].get_xydata().T, [[2000, 2000.5, 2001, 2001.5], [2, 3, 6, 7]]
    )
    assert legend(figure) == ["unit f", "unit m"]


def test_quantiles_are_drawn_as_they_are():
    quant = (by_age([1, 1, 1]).sum("age") * FLQuant(np.arange(101), iter=101)).quantile([0.1, 0.9])
    (ax,) = quant.plot().axes
    assert_allclose([drawn(ax, 0), drawn(ax, 1)], [[30, 30], [270, 270]])


def test_one_year_is_drawn_by_age_and_a_lone_value_is_marked():
    (ax,) = by_age([5, 3, 1]).sel(year=2000).plot().axes
    assert_allclose(ax.lines[0].get_xydata().T, [[1, 2, 3], [5, 3, 1]])
    (ax,) = FLQuant([1, np.nan, 2, 3], year=range(2000, 2004)).plot().axes
    assert ax.lines[0].get_markevery() == [True, False, False, False]


def test_a_plot_returns_what_it_was_given():
    stock, (figure, axes) = small_stock(), plt.subplots(2, 2)
    assert stock.plot(ax=axes) is axes
    assert_allclose(drawn(axes[0, 1]), [900, 900])
    assert stock.stock_n.plot(ax=axes[1, 1]) is axes[1, 1]
    assert stock.plot(ax=(figure := plt.figure())) is figure
    assert len(figure.axes) == 4
    with pytest.raises(FlpyError, match=r"has 4 panel\(s\), and ax has 1"):
        stock.plot(ax=axes[0, 0])
    with pytest.raises(FlpyError, match="every value is missing"):
        FLQuant().plot()


def test_a_stock_has_four_panels_and_reference_lines():
    found = panels(small_stock().plot(POINTS))
    assert list(found) == ["Recruits", "SSB", "Catch", "Fbar, ages 1-2"]
    recruits, ssb, _, fbar = found.values()
    assert_allclose([drawn(x)[0] for x in (recruits, ssb, fbar)], [1000, 500 + 400, 0.2])
    assert (levels(ssb), levels(fbar)) == ([300, 450], [0.25])
    assert_allclose(
        fbar.patches[0].get_extents().transformed(fbar.transData.inverted()).intervaly, [0.15, 0.3]
    )
    assert (recruits.get_ylabel(), ssb.get_ylabel()) == ("thousands", "tonnes")


def test_a_stock_before_its_assessment_shows_its_landings():
    stock = flpy.FLStock(landings_n=by_age([1, 2, 3]), landings_wt=by_age([1, 1, 2]))
    found = panels(stock.plot())
    assert list(found) == ["Landings"]
    assert_allclose(drawn(found["Landings"]), [9, 9])


def test_fbar_is_never_guessed():
    with pytest.warns(flpy.FlpyWarning, match="cod has no fbar_range"):
        assert list(panels(small_stock(fbar_range=None).plot())) == ["Recruits", "SSB", "Catch"]


def test_names_stay_text():
    names = ["_old", r"$\broken{$ and $2"]
    stocks = flpy.FLStocks(dict.fromkeys(names, small_stock()))
    with plt.rc_context({"svg.fonttype": "none"}):
        stocks.plot().savefig(picture := io.StringIO(), format="svg")
    assert all(f">{name}</text>" in picture.getvalue() for name in names)


def test_biols():
    biol = small_stock().to_biol()
    found = panels(flpy.FLBiols(cod=biol).plot())
    assert {name: drawn(ax)[0] for name, ax in found.items()} == {
        "cod: Recruits": 1000,
        "cod: SSB": 900,
        "cod: Biomass": 2400,
    }
    late = attrs.evolve(biol, spwn=0.5).plot()
    assert_allclose(drawn(panels(late)["SSB, without fishing before spawning"]), 900 * np.exp(-0.1))


def test_bubbles_have_areas_in_proportion_and_colours_by_sign():
    (ax,) = flpy.plot_bubbles(by_age([4, -1, np.nan])).axes
    (bubbles,) = ax.collections
    assert_allclose(bubbles.get_offsets(), [[2000, 0], [2001, 0], [2000, 1], [2001, 1]])
    assert_allclose(bubbles.get_sizes() / bubbles.get_sizes()[0], [1, 1, 0.25, 0.25])
    colours = bubbles.get_facecolors()
    assert (colours[0] == colours[1]).all() and (colours[0] != colours[2]).any()


def test_an_index_pairs_each_cohort_with_itself():
    logs = np.array([[1, 2, 4, 3, 9], [9, 0, 1, 3, 2], [5, 6, 8, 7, 4]])
    index = flpy.FLIndex(
        index=FLQuant(np.exp(logs), age=[1, 2, 3], year=range(2000, 2005)), plusgroup=3
    )
    found = panels(index.plot())
    assert list(found) == ["Age 1 to 2: r = 1.00"]
    assert_allclose(
        index.plot().axes[0].collections[0].get_offsets().T,
        [[1, 2, 4, 3], [0, 1, 3, 2]],
        atol=1e-12,
    )


def test_indices_are_compared_on_their_own_means():
    biomass = flpy.FLIndexBiomass(index=FLQuant([10, 30], year=[2000, 2001]))
    found = panels(flpy.FLIndices(a=flpy.FLIndex(index=by_age([5, 3, 1])), b=biomass).plot())
    assert list(found) == ["Age 1", "Age 2", "Age 3", "All ages"]
    assert_allclose(drawn(found["All ages"]), [0.5, 1.5])
    assert_allclose(drawn(biomass.plot().axes[0]), [10, 30])


def test_fleets_metiers_and_catches():
    fleets, landed = small_fleets(), small_stock().landings.values[0, 0].item()
    trawl = fleets["trawl"]
    found = panels(fleets.plot())
    assert_allclose(drawn(found["Effort / its mean"]), [2 / 3, 4 / 3])
    assert_allclose(
        [drawn(found["Landings of cod"], i)[0] for i in (0, 1)], [0.7 * landed, 0.3 * landed]
    )
    assert_allclose(drawn(panels(trawl.plot())["Effort"]), [100, 200])
    assert_allclose(drawn(panels(trawl.metiers.plot())["Share of effort"], 1), 0.4)
    otter = trawl.metiers["otter"]
    for ling in (
        panels(otter.plot())["ling"],
        panels(otter.catches.plot())["ling"],
        otter.catches["ling"].plot().axes[0],
    ):
        assert_allclose(drawn(ling), 0.1 * landed)


def test_parameters_are_histograms():
    a, b = flpy.FLPar(a=[1, 1, 1, 5], b=2, units=("t", "")).plot().axes
    assert [bar.get_height() for bar in a.patches] == [3, 0, 0, 1]
    assert a.get_xlabel() == "a (t)"
    assert b.lines[0].get_xdata() == [2]


def test_kobe_of_a_stock():
    (ax,) = flpy.plot_kobe(small_stock(), POINTS).axes
    assert_allclose(ax.lines[0].get_xydata(), [[2, 0.8], [2, 0.8]])
    with pytest.raises(FlpyError, match="needs the reference points fmsy, btrigger"):
        flpy.plot_kobe(small_stock())


def test_lines_take_matplotlibs_properties():
    _, ax = plt.subplots()
    catch = FLQuant([[1, 2], [3, 4]], age=[1, 2], year=[2000, 2001])
    assert catch.sum("age").plot(ax=ax, c="red", lw=3, label="Total") is ax
    catch.plot(ax=ax, color=["green", "black"], linestyle=":")
    assert [line.get_color() for line in ax.lines] == ["red", "green", "black"]
    assert (ax.lines[0].get_linewidth(), ax.lines[2].get_linestyle()) == (3, ":")
    assert ax.get_legend_handles_labels()[1] == ["Total", "age 1", "age 2"]


@pytest.mark.parametrize("made", [small_stock, small_fleets, lambda: small_stock().catch_n])
def test_every_panel_takes_the_colour(made):
    figure = made().plot(color="red")
    assert {line.get_color() for ax in figure.axes for line in ax.lines} == {"red"}


def test_an_option_that_a_plot_lacks_says_what_to_do():
    with pytest.raises(FlpyError, match="'figsize' is not a property of a line"):
        small_stock().plot(figsize=(3, 3))
    with pytest.raises(FlpyError, match="color must be"):
        small_stock().plot(color="bleu")
    with pytest.raises(FlpyError, match=r"FLPar\.plot.*'color'.*change the Figure"):
        flpy.FLPar(a=1).plot(color="red")
